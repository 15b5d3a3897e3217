"""The exceptions and the warnings that supersol raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Bad input or usage. The message is a line or two naming the file, the place and the cause."""


class InputWarning(UserWarning):
    """The input was read, but part of it was not used."""


class TimeLimitWarning(InputWarning):
    """The answer will come after the time limit."""


class InvalidPlan(Exception):
    """A plan fails the verifier. The message names the first thing wrong."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `answer` is what the call would have returned at a limit."""

    def __init__(self, answer: Any) -> None:
        super().__init__()
        self.answer = answer


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put the file, flag or key in front of the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
