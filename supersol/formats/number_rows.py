"""The rows of numbers in a benchmark text file, each with the words that came before it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeVar

from supersol.errors import InputError
from supersol.formats.limits import MAX_NUMBERS, check_limit
from supersol.formats.roles import feature_named
from supersol.formats.text import split_lines
from supersol.formats.unknown_keys import left_out
from supersol.formats.values import FileEntry, shown
from supersol.jobshop.instance import MAX_OPERATIONS, JobShop
from supersol.jobshop.units import Time, to_time

K = TypeVar("K")
T = TypeVar("T")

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


class Misfit(InputError):
    """The file does not fit one layout. The layout that `reached` furthest explains the failure."""

    reached: int


class Row(NamedTuple):
    source: str
    line: int
    numbers: list[Time]
    above: list[str]
    """The lines of text since the last row, comments included."""
    interrupted_at: int | None
    """The first of those lines that is neither a comment nor a rule."""

    @property
    def place(self) -> str:
        return f"{self.source}: line {self.line}"

    @property
    def name(self) -> str | None:
        """From a line above such as "instance ft06"."""
        matches = (_INSTANCE.fullmatch(line) for line in reversed(self.above))
        return next((match[1] for match in matches if match), None)

    def misfit(self, cause: str, reached: "Row | None" = None) -> Misfit:
        error = Misfit(f"{self.place}: {cause}")
        error.reached = (reached or self).line
        return error


class Size(NamedTuple):
    """What the first row of an instance declares."""

    jobs: int
    machines: int
    row: Row

    def declares(self, noun: Literal["jobs", "machines"]) -> str:
        return f"line {self.row.line} declares {getattr(self, noun)} {noun}"

    def entry(self, load: Callable[[], JobShop]) -> FileEntry:
        return FileEntry(self.row.name, load, f"{self.jobs}x{self.machines}")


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
            yield Row(source, number, numbers, above, interrupted_at)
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


def size_in(row: Row) -> Size:
    jobs, machines = [*row.numbers, 0][:2]
    if not (isinstance(jobs, int) and isinstance(machines, int) and jobs > 0 and machines > 0):
        raise row.misfit("expected the number of jobs and the number of machines")
    check_limit(row.place, max(jobs, machines), MAX_OPERATIONS, "operations")
    return Size(jobs, machines, row)


def check_numbering(
    noun: str, rows: list[Row], used: Sequence[Collection[Any]], count: int, why: str = ""
) -> None:
    """Machines and workers are numbered from 0 or from 1. `used` has the numbers in each row."""
    first = 0 if any(0 in numbers for numbers in used) else 1
    last = first + count - 1
    for row, numbers in zip(rows, used, strict=True):
        for number in numbers:
            if not isinstance(number, int) or not first <= number <= last:
                cause = f"{noun} {number} is out of range: {why}they are {first} to {last}"
                raise row.misfit(cause, reached=rows[-1])


def check_machines(rows: list[Row], routes: list[list[Time]], size: Size) -> None:
    check_numbering("machine", rows, routes, size.machines, f"{size.declares('machines')}, so ")


def fitting(read: Callable[[K], T], ways: Iterable[K]) -> dict[K, T]:
    """Each way of reading that fits. If none does, raises the misfit that reached furthest."""
    readings, misfits = {}, []
    for way in ways:
        try:
            readings[way] = read(way)
        except Misfit as misfit:
            misfits.append(misfit)
    if not readings:
        raise max(misfits, key=lambda misfit: misfit.reached)
    return readings
