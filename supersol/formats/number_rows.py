"""The rows of numbers in a benchmark text file, each with the words that came before it."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.limits import MAX_NUMBERS, check_limit
from supersol.formats.roles import feature_named
from supersol.formats.text import split_lines
from supersol.formats.unknown_keys import left_out
from supersol.formats.values import shown
from supersol.jobshop.instance import MAX_OPERATIONS
from supersol.jobshop.units import Time, to_time

COMMENT = re.compile(r"#|//|%|/\*")
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{0,30}|,[0-9]{1,2})?")
_WHOLE_NUMBERS = re.compile(r"(?:[0-9]{1,30}+\s*+(?<![0-9]{30}))++")
_SECTION = re.compile(
    r"\W*+((?:release|ready|due)[ _]?(?:date|time)s?|deadlines?|set-?up(?:s|[ _]times?)?"
    r"|(?:max(?:imum|imal)?[ _])?(?:time[ _-]?)?lags|batch(?:es|[ _]sizes?)|materials|buffers)"
    r"[\W\d]*+",
    re.IGNORECASE,
)
_SET_UPS = re.compile(r"\W*+set-?up(?:s|[ _]times?)?\W*+", re.IGNORECASE)
_INSTANCE = re.compile(r"\W*instance(?: name)?[\s:=]+([\w.\-]{1,100})\W*", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    numbers: list[Time]
    above: list[str]
    """The lines of text since the last row, comments included."""
    interrupted_at: int | None
    """The first of those lines that is neither a comment nor a rule."""


class Misfit(InputError):
    """The file does not fit one layout. The layout that got furthest explains the failure."""

    def __init__(self, source: str, line: int, cause: str, reached: int | None = None) -> None:
        super().__init__(f"{source}: line {line}: {cause}")
        self.reached = line if reached is None else reached


class Size(NamedTuple):
    """What the first row of an instance declares."""

    jobs: int
    machines: int
    line: int


def number_rows(text: str, source: str, set_ups: bool = False) -> Iterator[Row]:
    """With `set_ups`, a heading may announce set-up times."""
    above: list[str] = []
    interrupted_at = None
    count = 0
    for number, line in enumerate(split_lines(text), 1):
        content = COMMENT.split(line, maxsplit=1)[0].strip().replace("\u2212", "-")
        words = content.split(maxsplit=MAX_NUMBERS)
        check_limit(source, count + len(words), MAX_NUMBERS, "numbers")
        if not (set_ups and _SET_UPS.fullmatch(line)):
            _refuse_section(line, count > 0, f"{source}: line {number}")
        if numbers := _numbers(content, words, count > 0, f"{source}: line {number}"):
            yield Row(number, numbers, above, interrupted_at)
            above, interrupted_at, count = [], None, count + len(numbers)
        elif line.strip():
            above.append(line.strip()[:200])
            if interrupted_at is None and re.search(r"\w", content):
                interrupted_at = number


def _refuse_section(line: str, started: bool, place: str) -> None:
    """Text is skipped, but not "Due dates" with numbers beside it or after the jobs."""
    section = _SECTION.fullmatch(line)
    if not section or not (started or re.search("[1-9]", line)):
        return
    if rule := left_out(section[1]):
        raise InputError(f"{place}: these are {rule}, which supersol does not plan with")
    if feature := feature_named(section[1]) or ("lag" in section[1].lower() and "time lags"):
        raise InputError(
            f"{place}: these are {feature}, which this layout is not read with; "
            "give the shop as a table or in supersol's JSON"
        )


def _numbers(content: str, words: list[str], started: bool, place: str) -> list[Time]:
    """Nothing for a line of text. A row with a slip in it must not pass as text."""
    if _WHOLE_NUMBERS.fullmatch(content):
        return list(map(int, words))
    others = [word for word in words if not _NUMBER.fullmatch(word)]
    if not others:
        return [to_time(Decimal(word.replace(",", "."))) for word in words]
    if started and len(others) * 3 <= len(words) - 1:
        raise InputError(f"{place}: {shown(others[0])} is not a number")
    return []


def size_in(row: Row, source: str) -> Size:
    jobs, machines = [*row.numbers, 0][:2]
    if not (isinstance(jobs, int) and isinstance(machines, int) and jobs > 0 and machines > 0):
        raise Misfit(source, row.line, "expected the number of jobs and the number of machines")
    check_limit(f"{source}: line {row.line}", max(jobs, machines), MAX_OPERATIONS, "operations")
    return Size(jobs, machines, row.line)


def name_above(row: Row) -> str | None:
    matches = (_INSTANCE.fullmatch(line) for line in reversed(row.above))
    return next((match[1] for match in matches if match), None)


def check_machines(rows: list[Row], routes: list[list[Time]], size: Size, source: str) -> None:
    """Machines are numbered from 0 or from 1, and keep the numbers that the file gives them."""
    first = 0 if any(0 in route for route in routes) else 1
    last = first + size.machines - 1
    for row, route in zip(rows, routes, strict=True):
        for machine in route:
            if not isinstance(machine, int) or not first <= machine <= last:
                raise Misfit(
                    source,
                    row.line,
                    f"machine {machine} is out of range: line {size.line} declares "
                    f"{size.machines} machines, so they are {first} to {last}",
                    reached=rows[-1].line,
                )


def visits_all_once(routes: list[list[Time]], size: Size) -> bool:
    return all(len(route) == len(set(route)) == size.machines for route in routes)
