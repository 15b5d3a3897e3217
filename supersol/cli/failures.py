"""How a command ends when something goes wrong: one line, and an exit code that misleads nobody."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from supersol.cli.common import BAD_INPUT, INTERNAL_ERROR, note
from supersol.errors import InputError, InvalidPlan

TRACEBACK = "SUPERSOL_TRACEBACK"
_LONGEST_CAUSE = 200


def report(error: BaseException) -> int:
    """Gives the exit code."""
    _show_traceback(error)
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        note(error.format_message())
    elif isinstance(error, click.UsageError):
        advice = f" See '{error.ctx.command_path} --help'." if error.ctx else ""
        note(f"error: {' '.join(error.format_message().split())}{advice}")
    elif isinstance(error, click.ClickException | InputError):
        note(f"error: {error}")
    else:
        note(f"error: {_unforeseen(error)}")
        return INTERNAL_ERROR
    return BAD_INPUT


def _unforeseen(error: BaseException) -> str:
    if isinstance(error, InvalidPlan):
        return f"a bug in supersol made a plan that fails the verifier: {error}"
    if isinstance(error, MemoryError):
        return "out of memory; try fewer --workers, or a smaller problem"
    cause = " ".join(str(error).split())[:_LONGEST_CAUSE]
    return f"unexpected {type(error).__name__}: {cause} (set {TRACEBACK}=1 to see where)"


def _show_traceback(error: BaseException | None) -> None:
    if error is not None and os.environ.get(TRACEBACK, "0") not in ("", "0"):
        import traceback

        note("".join(traceback.format_exception(error)).rstrip())


def quieten_stray_errors() -> None:
    """Hide errors raised in threads and destructors. A failed write leaves many of them."""

    def in_thread(failure: Any) -> None:
        _show_traceback(failure.exc_value)
        note(f"warning: {_unforeseen(failure.exc_value)}")

    threading.excepthook = in_thread
    sys.unraisablehook = lambda failure: _show_traceback(failure.exc_value)


class Escaped(Exception):
    """Carries an error past Click."""


@contextmanager
def past_click() -> Iterator[None]:
    """Click would take an EOFError for Ctrl-C, and exit with 1 on a broken pipe."""
    try:
        yield
    except (EOFError, OSError, KeyboardInterrupt) as error:
        raise Escaped(error) from None


def fill_closed_streams() -> None:
    """Give a closed standard stream a dummy, or the next file opened would take its number."""
    for name, number, access, mode in [
        ("stdin", 0, os.O_WRONLY, "r"),
        ("stdout", 1, os.O_RDONLY, "w"),
        ("stderr", 2, os.O_WRONLY, "w"),
    ]:
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, access), number)
            setattr(sys, name, open(number, mode, closefd=False))
