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
        """Whether the counterexample took the proof from a query that was already answered."""
        self.claims: list[Callable[..., bool]] = []
        """For each proof, a test of whether it had ruled out a later query's answer."""

    def refute(self) -> None:
        if not self.refuted:
            warn("CP-SAT gave a wrong result, so supersol's own engine goes on alone")
            self.refuted, self.withdrawn, self.claims = True, bool(self.claims), []
