"""The state of one search for a super solution."""

from supersol.compiled.hash_table import HashTable
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.layout import Layout
from supersol.scheduling.repair.depth_first import DepthFirstRepair
from supersol.solver.core.state import Engine, Literal

# What is minimised.
NOTHING, HORIZON, TARDINESS, UNREPAIRABLE, REPAIR_SIZE = range(5)


class Tally(Struct):
    """The costs of a schedule with the repairs found for it."""

    ends: Vec[int]
    """The horizon that they need, then each promise."""
    unrepairable: int
    repair_size: int


class Presence(Struct):
    """Guards that compare the option which a variable takes with this activity. A guard is ALWAYS
    where it holds of every option."""

    taken: int32
    """The option is this activity."""
    as_long: int32
    """The option is no shorter."""
    as_late: int32
    """The option's delay is no less."""
    as_fixed: int32
    """The option is no more movable."""


class Step(Struct):
    """A profile has this height from this time until its next step."""

    time: int
    height: int


class Search(Struct):
    """The problem's variable v is the engine's variable v + 1."""

    engine: Engine
    layout: Layout
    repair: DepthFirstRepair

    # Python fills these.
    low: Vec[int]
    high: Vec[int]
    """Bounds on the solution alone, as are `ordering` and `sums`."""
    ordering: Vec[int]
    """Triples: before, after, gap."""
    sums: Vec[int]
    """`ChoiceSum`s, end to end: the limit, `per_horizon`, the number of terms, then the terms."""
    cumulative_list: Vec[int]
    """`Cumulative`s, end to end: the capacity, `pooled`, the number of demands, then those."""
    horizon: int
    """The problem's objective variable, or NONE."""
    weights: Vec[int]
    ranges: Vec[int]
    """The least `Values` and then the greatest, for `any_within`. Otherwise empty."""
    goal: int
    max_tardiness: int
    max_unrepairable: int

    # Engine variables, 0 where the query has no use for them.
    cost: int
    first_flag: int
    """From here, one Boolean a break: it need not be repaired."""
    first_size: int
    """From here, one variable a break: how many others its repair may move."""

    assumptions: Vec[Literal]
    """What `ranges` says. Each has a decision level of its own."""
    presence: Vec[Presence]
    """For each activity."""
    profile: Vec[Step]
    overloading: Vec[int32]
    guards: HashTable
    """The order, jump and gap literals made so far."""
    posted: int
    """How many engine variables the set-up made."""
    entry_of: Vec[int]
    """For each variable made after the set-up, where it is in `guards`."""
    shared: Vec[int]
    """Nogoods on their way to or from another search."""
    draft: Vec[Literal]
    """The clause being written. Making a literal for it may need the engine's own draft."""
    lemmas: HashTable
    """The keys of the clauses that failed repairs gave."""
    lemmas_as_of: int
    cut: Vec[Literal]
    """A clause that the earliest schedule fails, still to be branched on."""
    needs: Vec[int]
    """For each move of a dead end, what its clause needs of it."""
    next_break: int
    next_eager: int
    """The break that eager learning goes on from."""
    next_sample: int
    """The number of conflicts at which the next sample is due."""

    tally: Tally
    guide: Vec[int]
    """The schedule that decisions aim at."""
    saves_phases: bool
    """Aim at the guide only at first, and then at each literal's last value."""
    best: Vec[int]
    """The best solution, as `Values`."""
    best_cost: int
    solutions: int
    bound: int
