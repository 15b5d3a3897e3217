"""The state of the general search. Variable x of the model is variable x + 1 of both engines."""

from collections.abc import Iterable, Sequence

from supersol.compiled.structs import Struct, Vec, int32
from supersol.solver.core.state import Engine, Literal

UNLIMITED = 1 << 62

# The commands that build an engine; `posting.py` gives their operands.
VARIABLE, EQUALITY, CLAUSE, DIFFERENCE, LINEAR, RESOURCE, AIM = range(7)

# Why a slice of search ended, besides the engine's PAUSED, SOLVED and REFUTED.
PROPOSED, STUCK = 3, 4

# What the search is doing.
PROPOSING, JUDGING, ADVANCING = range(3)

# What to do with a solution that passes.
IMPROVE, LIST, AUDIT = range(3)


class Lists(Struct):
    """List i is `items` from `starts[i]` up to `starts[i + 1]`."""

    starts: Vec[int]
    items: Vec[int]

    def load(self, lists: Iterable[Sequence[int]]) -> None:
        starts = [0]
        items: list[int] = []
        for content in lists:
            items.extend(content)
            starts.append(len(items))
        self.starts.load(starts)
        self.items.load(items)


class Assignment(Struct):
    variable: int
    value: int


class KnownRepair(Struct):
    """The last repair found for a break."""

    moves: Vec[Assignment]
    cost: int
    solution: int
    """The number of the solution that it was found for, or 0 if there is no repair yet."""


class Checker(Struct):
    """Decides one break at a time. Its engine holds the repair, and is told the solution."""

    engine: Engine
    b: int
    wide: int
    breaks: Lists
    event_variables: Lists
    event_scopes: Lists
    """For each event, the variables that its demands depend on."""
    event_parts: Lists
    possible: Vec[int]
    """For each event, 1 if it can happen to the solution."""
    scopes: Lists
    constraints_of: Lists
    parts_of: Lists
    cost_terms: Lists
    """For each variable, the views and coefficients, in turn, that add up to its move's cost."""
    auxiliary: Vec[int]
    """For each variable, 1 if it changes freely."""
    rank: Vec[int]
    """Each variable's place in the repair order; all 0 if there is none."""

    # Variables of the engine. The first three are for each of the model's, and 0 stands for none.
    old: Vec[int]
    broken: Vec[int]
    other: Vec[int]
    happens: Vec[int]
    """For each event, the Boolean that enforces what it requires."""
    divisions: Vec[int]
    allowance: int
    """What the repair may cost."""
    first: int
    """The least rank among the broken variables."""
    floor: int
    """The smallest broken value, where repairs must stay above it."""

    count: int
    """The linear constraint that adds up the cost: the last of the formula as first written."""

    values: Vec[int]
    solution: int
    """A count of the solutions so far."""
    changed: Vec[int]
    """For each variable, the solution in which it took its value."""
    repairs: Vec[KnownRepair]

    busy: bool
    """A break is half decided."""
    limit: int
    """The most that the repair being sought may cost."""
    rounds: int
    posed_at: int
    """The engine's conflicts when it was last told the region."""
    region: Vec[int]
    """The variables whose values the engine has been told."""
    broken_count: int
    """The region begins with so many variables that change for free."""
    opened: Vec[int]
    """The engine's variables that it may branch on."""
    visit: int
    variable_seen: Vec[int]
    constraint_seen: Vec[int]
    """The visit in which each joined the region."""
    origin: Vec[int32]
    """For each of the engine's variables that is an old value, the master's variable."""
    assumptions: Vec[Literal]
    core: Vec[Literal]


class Search(Struct):
    master: Engine
    checker: Checker
    commands: Vec[int]
    purpose: int
    smallest: bool
    """Whether every repair must be a smallest one."""
    announce: bool
    """Return to Python with each solution, before judging it."""
    max_unrepairable: int
    waived: Vec[int]
    sizes: Vec[int]
    """The master's variables for each break, as in `MasterFormula`; empty if not needed."""
    can_happen: Vec[int]
    """For each event, the master's guard that says whether it can happen."""
    determined: int
    cost_view: int
    bound: int
    """The proved lower bound on that view."""

    wide: int
    """A variable whose bounds are further apart than this is wide."""
    wide_last: bool
    """Decide the wide variables after all the others."""
    central: bool
    """Prefer the middle of a wide domain, which leaves room for repairs on both sides."""
    waiting: bool
    """Some wide variables have been taken off the master's heap."""
    wide_from: int
    """The level at which only wide variables were left."""

    phase: int
    assumptions: Vec[Literal]
    flipped: Vec[bool]
    """When listing: whether the other side of each assumption is already done."""
    core: Vec[Literal]

    cursor: int
    """The break being judged. It goes round, so that every break gets its turn to be first."""
    judged: int
    unrepairable: int
    total_size: int
    give_up_at: int
    """The checker's work at which to leave a solution that has already failed."""
    failures: Vec[int]
    copy_after: int
    stuck: Vec[int]
    """Breaks that have just failed `copy_after` times, and so are due a copy."""

    verdicts: Vec[int]
    """For each break judged: its index, its number of moves (or NONE), and the moves."""
    listed: Vec[int]
    listed_count: int
