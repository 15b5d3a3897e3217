"""What a solve takes from OR-Tools: the library, which may not load, and proofs, which may err."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from supersol.errors import warn

_failures: list[Exception] = []


def load_or_tools(module: str) -> Any:
    """None if it cannot be loaded, as when `highspy` has loaded another version of HiGHS first."""
    if _failures:
        return None
    try:
        return import_module(f"ortools.{module}")
    except (ImportError, OSError) as error:
        _failures.append(error)
        warn(f"OR-Tools cannot be loaded, so supersol's own engine works alone: {error}")
        return None


class BorrowedProofs:
    """The proofs of CP-SAT that one solve rests on. One counterexample discredits them all."""

    def __init__(self) -> None:
        self.refuted = False
        self.withdrawn = False
        """Whether queries that had already been answered lost their proofs by that."""
        self.claims: list[Callable[..., bool]] = []
        """Each tells whether a query's answer is one that the proof ruled out."""

    def refute(self) -> None:
        if not self.refuted:
            warn("CP-SAT gave a wrong result, so supersol's own engine goes on alone")
            self.refuted, self.withdrawn, self.claims = True, bool(self.claims), []
