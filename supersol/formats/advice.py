"""Refusals whose advice has been tried.

A reader raises a `Refusal` with the flags that might mend it. `tried` then reads the file again
with each flag. That drops the flags that do not help, and finds the problems behind the first.
"""

import shlex
import time
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from supersol.errors import InputError
from supersol.formats.options import ReadOptions, read_options

_T = TypeVar("_T")
Load = Callable[[ReadOptions], object]

_MOST_READS = 100
_MOST_SECONDS = 10


class Remedy(NamedTuple):
    """A reading flag, and when it is the right one, as in "if it is per piece"."""

    keyword: str
    value: str
    purpose: str = ""

    def __str__(self) -> str:
        return f"--{self.keyword} {shlex.quote(self.value)} {self.purpose}".strip()


def read_as(role: str, heading: str, purpose: str = "") -> Remedy:
    printable = "".join(letter if letter.isprintable() else " " for letter in heading)
    return Remedy("column", f"{role}={' '.join(printable.split())}", purpose)


def ignoring(heading: str, purpose: str = "to plan without it") -> Remedy:
    return read_as("ignore", heading, purpose)


class Refusal(InputError):
    """The likeliest remedy comes first. `edit` is a change to the file that would do instead."""

    def __init__(self, problem: str, *remedies: Remedy, edit: str = "") -> None:
        flags = ", or ".join(map(str, remedies))
        advice = ", or ".join(filter(None, [edit, flags and f"add {flags}"]))
        super().__init__(f"{problem}; {advice}" if advice else problem)
        self.problem, self.remedies, self.edit = problem, remedies, edit

    def offering(self, remedies: Iterable[Remedy]) -> "Refusal":
        return Refusal(self.problem, *remedies, edit=self.edit)


class Attempt(NamedTuple):
    """Where taking the likeliest remedy for each refusal leads."""

    steps: list[tuple[Refusal, Remedy]]
    end: InputError | None
    """The problem that no flag mends, or None if the file then loads."""


def advised(load: Callable[[ReadOptions], _T], options: ReadOptions) -> _T:
    """Load, or refuse with every problem on a line of its own."""
    try:
        return load(options)
    except Refusal:
        steps, end = tried(load, options)
    problems = [*(refusal for refusal, _ in steps), *filter(None, [end])]
    raise InputError("\n".join(map(str, problems)))


def tried(load: Load, options: ReadOptions) -> Attempt:
    """Each refusal keeps only the remedies that get as far as the best one does."""
    trials = _Trials(load, options)
    best = trials.follow([])
    at = 0
    while at < len(best.steps):
        refusal, taken = best.steps[at]
        before, after = best.steps[:at], best.steps[at + 1 :]
        working = []
        for remedy in refusal.remedies:
            if remedy == taken or trials.exhausted:
                working.append(remedy)
                continue
            other = trials.follow([*before, (refusal, remedy), *after])
            if other.end is None and best.end is not None:
                best, taken, working = trials.follow([*before, (refusal, remedy)]), remedy, [remedy]
                after = best.steps[at + 1 :]
            elif str(other.end) == str(best.end):
                working.append(remedy)
        best.steps[at] = refusal.offering(working), taken
        at += 1
    return best


def with_remedies(options: ReadOptions, remedies: Iterable[Remedy]) -> ReadOptions:
    for keyword, value, _ in remedies:
        options = read_options(None, {keyword: value}).over(options)
    return options


class _Trials:
    def __init__(self, load: Load, options: ReadOptions) -> None:
        self._load, self._options = load, options
        self._errors: dict[tuple[Remedy, ...], InputError | None] = {}
        self._deadline = time.monotonic() + _MOST_SECONDS

    @property
    def exhausted(self) -> bool:
        return len(self._errors) >= _MOST_READS or time.monotonic() > self._deadline

    def follow(self, steps: list[tuple[Refusal, Remedy]]) -> Attempt:
        while isinstance(error := self._error(steps), Refusal) and not self.exhausted:
            met = {refusal.problem for refusal, _ in steps} | {error.problem}
            chosen = None
            for remedy in error.remedies:
                following = self._error([*steps, (error, remedy)])
                if getattr(following, "problem", None) not in met:
                    chosen = remedy
                    if following is None or (isinstance(following, Refusal) and following.remedies):
                        break
            if chosen is None:
                return Attempt(steps, error.offering(()))
            steps = [*steps, (error, chosen)]
        return Attempt(steps, error)

    def _error(self, steps: list[tuple[Refusal, Remedy]]) -> InputError | None:
        remedies = tuple(remedy for _, remedy in steps)
        if remedies not in self._errors:
            self._errors[remedies] = None
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                try:
                    self._load(with_remedies(self._options, remedies))
                except InputError as error:
                    # A traceback would keep all the tables of this reading alive.
                    self._errors[remedies] = error.with_traceback(None)
        return self._errors[remedies]
