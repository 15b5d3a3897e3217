"""The row of headings in a sheet, and which columns may hold each role."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise, zip_longest

from supersol.errors import InputError
from supersol.formats.advice import read_as
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.options import TAGS
from supersol.formats.roles import Meaning, meaning_of, pieces_in, words_of
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line, Sheet
from supersol.formats.values import listed

Named = tuple[tuple[str, str], ...]
"""The pairs of a role and a heading that `--column` gives."""
Roles = dict[str, list[int]]
"""The columns that may hold each role, the surest first."""

ROUTING = ("job", "machine", "duration")
WHOLE_NAMES = -2
"""The rank of a column of machines whose cells the user says are never lists."""
_STAND_INS = {
    "machine": [{"alternative"}],
    "duration": [{"piece-time"}, {"start", "end"}],
    "step": [{"operation"}, {"index"}],
}
_NUMBER_IN_HEADING = re.compile(
    r"(?i)^(?:op|operation|step|stage)[ _]?(\d+)[ _:-]+(?=[^\W\d])|^(\d+)(?:st|nd|rd|th|\.)[ _]"
    r"| ?\((\d+)\)$|[ _.#-]*(\d+)(?= *(?:[(\[].*)?$)"
)


@lru_cache(maxsize=4096)
def meaning_in(heading: str, named: Named) -> Meaning:
    """What the user says of a heading, or else what its words do."""
    meaning = meaning_of(heading)
    for role, name in named:
        if role not in TAGS and is_called(heading, name):
            if role == "product":
                return Meaning("job", 4, product=True)
            if role == "machine-name":
                return Meaning("machine", WHOLE_NAMES)
            per = pieces_in(heading) if role == "piece-time" else 1
            return Meaning(role, -1, meaning.unit, meaning.product, per=per)
    return meaning


def is_named(sheet: Sheet, role: str, named: Named) -> bool:
    """Whether `--column` gives the whole sheet this role. A file may be named with its suffix."""
    names = (name.removesuffix(".csv") for given, name in named if given == role)
    return sheet.name is not None and any(is_called(sheet.name, name) for name in names)


def is_called(heading: str, name: str) -> bool:
    """A unit in brackets may be left out."""
    spellings = (heading, re.sub(r"[(\[].*", "", heading))
    words = words_of(name)
    return heading.strip() == name or (bool(words) and words in map(words_of, spellings))


def unnumbered(heading: str) -> tuple[str, int | None]:
    """Machine 2, Machine.2 and Op2 Machine are all a machine's heading with the number 2."""
    found = _NUMBER_IN_HEADING.search(heading[:100].strip())
    if found is None:
        return heading.strip(), None
    bare = heading.strip()[: found.start()] + heading.strip()[found.end() :]
    return bare, int(found[found.lastindex or 0])


def roles_in(line: Line, named: Named = ()) -> Roles:
    found = [
        (meaning.role, meaning.rank, column)
        for column, cell in enumerate(line.cells)
        if isinstance(cell, str) and (meaning := meaning_in(cell, named)).role
    ]
    roles: Roles = {}
    for role, _, column in sorted(found):
        roles.setdefault(str(role), []).append(column)
    return roles


def missing_roles(line: Line, named: Named = (), needed: tuple[str, ...] = ROUTING) -> list[str]:
    bare = [unnumbered(cell)[0] for cell in line.cells if isinstance(cell, str)]
    roles = set(roles_in(line, named))
    # Numbered headings count only if they repeat, as in a table with a row per job.
    repeated: list[Cell] = [cell for cell, count in Counter(bare).items() if count > 1]
    roles |= set(roles_in(Line(0, repeated), named))
    if any(role == "needs" and meaning_of(name).role == "machine" for role, name in named):
        roles |= {"machine"} if "needs" in roles else set()
    return [
        role
        for role in needed
        if role not in roles and not any(each <= roles for each in _STAND_INS.get(role, ()))
    ]


def find_header(
    lines: list[Line], named: Named = (), needed: tuple[str, ...] = ROUTING
) -> Line | None:
    """The first line that names every needed column, else the first that lacks only one."""
    top = lines[: MAX_TITLE_ROWS + 1]
    for line, below in zip_longest(top, top[1:]):
        # A title or a comment may list the columns just above the real headings.
        if not missing_roles(line, named, needed):
            if below is None or missing_roles(below, named, needed):
                return line
    return next((line for line in top if len(missing_roles(line, named, needed)) == 1), None)


def likely_header(lines: list[Line], least: int = 3) -> Line | None:
    """Whatever it says: the first line of words above a line as wide that has a figure."""
    for line, below in pairwise(lines[: MAX_TITLE_ROWS + 1]):
        words = [cell for cell in line.cells if cell is not None]
        if len(words) >= least and all(isinstance(c, str) and not readings(c) for c in words):
            figures = any(str(cell).strip()[:1].isdigit() for cell in below.cells)
            if figures and len(below.cells) == len(line.cells):
                return line
    return None


def header_of(sheet: Sheet, named: Named, needed: tuple[str, ...] = ROUTING) -> Line:
    """The row of headings, or a refusal that says which flags would make one."""
    header = find_header(sheet.lines, named, needed)
    if header is not None and not missing_roles(header, named, needed):
        return header
    header = likely_header(sheet.lines) or header
    if header is None:
        raise InputError(f"{sheet.source}: there is no row of headings for {_all_of(needed)}")
    missing = missing_roles(header, named, needed)
    headings = [cell.strip() for cell in header.cells if isinstance(cell, str)]
    flags = " ".join(f"--column {role}=HEADING" for role in missing)
    advice = f"say which with {flags}"
    if _is_matrix(sheet, header, named) and "duration" in missing:
        advice = (
            "a column for each machine could be a route or a choice, so give a row per operation "
            "under the headings Job,Step,Machine,Duration, and repeat a step for a choice; "
            f"or {advice}"
        )
    raise InputError(
        f"{sheet.place(header)}: there is no {' or '.join(missing)} column among "
        f"{listed(headings, 30)}; {advice}"
    )


def column_flag(role: str, heading: str) -> str:
    return str(read_as(role, heading))


def _all_of(roles: tuple[str, ...]) -> str:
    return f"{', '.join(roles[:-1])} and {roles[-1]}"


def _is_matrix(sheet: Sheet, header: Line, named: Named) -> bool:
    """A job's name, and then only figures under headings of no known role."""
    rows = [line for line in sheet.lines if line.number > header.number][:20]
    unknown = [
        column
        for column, cell in enumerate(header.cells[1:], 1)
        if cell is not None and not meaning_in(str(cell), named).role
    ]
    cells = [row.at(column) for row in rows for column in unknown]
    return len(unknown) > 1 and all(c in (None, "-") or readings(str(c)) for c in cells)
