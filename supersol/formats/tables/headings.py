"""The row of headings in a sheet, and which columns may hold each role."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise, zip_longest

from supersol.errors import InputError
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.options import TAGS
from supersol.formats.roles import Meaning, meaning_of, pieces_in, words_of
from supersol.formats.tables.sheet import Line, Sheet, readings, starts_with_digit
from supersol.formats.values import listed

Named = tuple[tuple[str, str], ...]
"""The pairs of a role and a heading that `--column` gives."""
Roles = tuple[str, ...]

ROUTING = ("job", "machine", "duration")
STEP_ROLES = ("step", "operation", "index")
"""The roles that number or name a job's steps, the surest first."""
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


def roles_in(headings: Iterable[str], named: Named) -> list[str]:
    return [role for heading in headings if (role := meaning_in(heading, named).role)]


def missing_roles(line: Line, named: Named = (), needed: Roles = ROUTING) -> list[str]:
    bare = Counter(unnumbered(text)[0] for text in line.texts)
    # Numbered headings count only if they repeat, as in a table with a row per job.
    roles = set(roles_in([*line.texts, *(text for text in bare if bare[text] > 1)], named))
    if any(role == "needs" and meaning_of(name).role == "machine" for role, name in named):
        roles |= {"machine"} if "needs" in roles else set()
    return [
        role
        for role in needed
        if role not in roles and not any(each <= roles for each in _STAND_INS.get(role, ()))
    ]


def complete_header(lines: list[Line], named: Named, needed: Roles = ROUTING) -> Line | None:
    """The first line that names every needed column."""
    top = lines[: MAX_TITLE_ROWS + 1]
    for line, below in zip_longest(top, top[1:]):
        # A title or a comment may list the columns just above the real headings.
        if not missing_roles(line, named, needed):
            if below is None or missing_roles(below, named, needed):
                return line
    return None


def find_header(lines: list[Line], named: Named, needed: Roles = ROUTING) -> Line | None:
    """A complete header, or else the first line that lacks only one of the needed columns."""
    top = lines[: MAX_TITLE_ROWS + 1]
    nearly = (line for line in top if len(missing_roles(line, named, needed)) == 1)
    return complete_header(lines, named, needed) or next(nearly, None)


def likely_header(lines: list[Line], least: int = 3) -> Line | None:
    """For headings of no known role: the first line of words above a line that has a figure."""
    for line, below in pairwise(lines[: MAX_TITLE_ROWS + 1]):
        words = line.filled
        if len(words) >= least and all(isinstance(c, str) and not readings(c) for c in words):
            figures = any(map(starts_with_digit, below.cells))
            if figures and len(below.cells) == len(line.cells):
                return line
    return None


def header_of(sheet: Sheet, named: Named, needed: Roles = ROUTING) -> Line:
    """The row of headings, or a refusal that says which flags would make one."""
    if header := complete_header(sheet.lines, named, needed):
        return header
    header = likely_header(sheet.lines) or find_header(sheet.lines, named, needed)
    if header is None:
        roles = f"{', '.join(needed[:-1])} and {needed[-1]}"
        raise InputError(f"{sheet.source}: there is no row of headings for {roles}")
    missing = missing_roles(header, named, needed)
    headings = [text.strip() for text in header.texts]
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


def _is_matrix(sheet: Sheet, header: Line, named: Named) -> bool:
    """A job's name, and then only figures under headings of no known role."""
    rows = sheet.below(header)[:20]
    unknown = [
        column
        for column, cell in enumerate(header.cells[1:], 1)
        if cell is not None and not meaning_in(str(cell), named).role
    ]
    cells = [row.at(column) for row in rows for column in unknown]
    return len(unknown) > 1 and all(c in (None, "-") or readings(str(c)) for c in cells)
