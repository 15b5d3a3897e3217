"""Printing, exit codes, and how a command ends when something goes wrong."""

import json
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import click

from supersol.errors import InputError, InvalidPlan

NO_ANSWER, BAD_INPUT, LIMIT_REACHED, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 70, 130
SIGNALLED = 128
"""A command that a signal stops exits with this plus the signal's number."""
EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": NO_ANSWER, "unknown": LIMIT_REACHED}


def echo(text: str) -> None:
    """Print on standard output. If the reader has gone, as `head` does, the command carries on."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from error


def echo_json(document: Any) -> None:
    """Print a JSON document in ASCII, which means the same in every encoding."""
    from supersol.formats.documents import readable_json

    text = readable_json(document).rstrip("\n")
    echo(re.sub(r"[^\x00-\x7e]+", lambda run: json.dumps(run[0])[1:-1], text))


def note(text: str) -> None:
    """Print on standard error, with any control characters from a user's file spelt out."""
    with suppress(OSError):
        _write(sys.stderr, re.sub(r"[\x00-\t\x0b-\x1f\x7f-\x9f]", _spelt_out, text))


def warn(text: str) -> None:
    note(f"warning: {text}")


def _spelt_out(character: re.Match[str]) -> str:
    return repr(character[0])[1:-1]


def flush_output() -> None:
    """Drop what could not be written. The failure has been reported."""
    with suppress(OSError):
        _write(sys.stdout, "", end="")


def _write(stream: TextIO | None, text: str, end: str = "\n") -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + end)
        stream.flush()
    except OSError:
        # Otherwise Python fails again, aloud, when it flushes the stream at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


TRACEBACK = "SUPERSOL_TRACEBACK"
_LONGEST_CAUSE = 200


def report(error: BaseException) -> int:
    """Say in one line what went wrong, and return the exit code."""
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
