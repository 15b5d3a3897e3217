"""Running a search from a command: its progress line, its time limit, and Ctrl-C."""

import math
import shutil
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from supersol.cli.console import EXIT_CODES, INTERRUPTED, note, warn
from supersol.compiled import clock
from supersol.errors import Interrupted, TimeLimitWarning
from supersol.solver.budget import Progress

REDRAW_SECONDS = 0.2
LATE_FACTOR, LATE_SECONDS = 1.2, 4
COST_NAMES = {
    "tardiness": "tardiness",
    "unrepairable": "unrepairable breaks",
    "repair-size": "others moved in all",
    "max-repair": "largest repair",
}


def run_search(
    search: Callable[..., Any], options: dict[str, Any], objective: str | None = None
) -> tuple[Any, int]:
    """The answer and the exit code. A progress line is shown if `objective` names its value."""
    try:
        with _watching_limit(options.get("time_limit")), _live_progress(objective) as listening:
            answer = search(**options, **listening)
    except Interrupted as stop:
        found = stop.answer.status != "unknown"
        note("interrupted: this is the best answer so far" if found else "interrupted")
        return stop.answer, INTERRUPTED
    return answer, EXIT_CODES[answer.status]


def progress_line(step: Progress | None, objective: str, seconds: float) -> str:
    if step is None:
        return f"searching  {seconds:.0f} s"
    parts = ["searching"]
    if step.value is not None:
        parts = [f"{COST_NAMES.get(step.cost, objective)} {step.value}"]
    if step.bound is not None:
        parts.append(f"bound {step.bound}")
        if step.value and step.cost == "objective":
            parts.append(f"gap {abs(step.value - step.bound) / abs(step.value):.1%}")
    return "  ".join([*parts, f"{seconds:.0f} s"])


@contextmanager
def _live_progress(objective: str | None) -> Iterator[dict[str, Any]]:
    """Yields the `on_progress` keyword of a search, if standard error is a terminal."""
    if objective is None or sys.stderr is None or not sys.stderr.isatty():
        yield {}
        return
    line = _Line(objective)
    line.start()
    try:
        yield {"on_progress": line.update}
    finally:
        line.finished.set()
        line.join()


@contextmanager
def _watching_limit(seconds: float | None) -> Iterator[None]:
    """Warn once if the time limit is being passed by far, or the search foretells that."""
    finished, show = threading.Event(), warnings.showwarning

    def show_and_note(message: Warning | str, *more: Any, **keywords: Any) -> None:
        if isinstance(message, TimeLimitWarning):
            if finished.is_set():
                return
            finished.set()
        show(message, *more, **keywords)

    def watch(limit: float) -> None:
        late = _search_clock() + limit * LATE_FACTOR + LATE_SECONDS
        while not finished.wait(min(late - _search_clock(), 3600)):
            if _search_clock() >= late:
                finished.set()
                warn("the time limit cannot be kept: the plan is being finished")

    if seconds is not None and 0 <= seconds < math.inf:
        threading.Thread(target=watch, args=[seconds], daemon=True).start()
    warnings.showwarning = show_and_note
    try:
        yield
    finally:
        warnings.showwarning = show
        finished.set()


class _Line(threading.Thread):
    """Redraws by itself, so that the clock runs on between improvements."""

    def __init__(self, objective: str) -> None:
        super().__init__(daemon=True)
        self.objective = objective
        self.finished = threading.Event()
        self.step: Progress | None = None
        self.width = 0
        self.origin = _search_clock()

    def update(self, step: Progress) -> None:
        if step.cost != "nothing":
            self.step = step
        self.origin = _search_clock() - step.seconds

    def run(self) -> None:
        while not self.finished.wait(REDRAW_SECONDS):
            seconds = _search_clock() - self.origin
            # A quick solve shows nothing, and the compiler's notice gets the line to itself.
            quiet = clock.compiling() or (self.step is None and seconds < 2)
            self._draw("" if quiet else progress_line(self.step, self.objective, seconds))
        self._draw("")

    def _draw(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self.width:
            with suppress(OSError):
                sys.stderr.write(f"\r{text:<{self.width}}\r")
                sys.stderr.flush()
        self.width = len(text)


def _search_clock() -> float:
    return clock.seconds()
