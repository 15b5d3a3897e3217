"""The engine's state.

Variable x has two *views*: `2 * x` is x and `2 * x + 1` is -x, so `view ^ 1` is the opposite view
and every bound is a lower bound. A *literal* says `view >= bound`, and its negation is
`view ^ 1 >= 1 - bound`. A Boolean is a variable from 0 to 1. A *guard* is a Boolean's view,
standing for the literal that fixes it: the even view for true, the odd one for false.
"""

from supersol.compiled.structs import Struct, Vec, int32

ALWAYS = 0
"""The guard that always holds: variable 0 is the constant 1."""

NONE = -1

LEMMA = -1
"""The glue of a clause that states part of the problem, and can be stated again if forgotten."""

# Why a bound changed.
DECISION, CLAUSE, ARC, LINEAR, STORED = range(5)

# How a slice of search ended.
PAUSED, SOLVED, REFUTED = range(3)


class Literal(Struct):
    view_id: int32
    """Numba reserves the attribute name `view`."""
    bound: int


class Event(Struct):
    """One rise of one view's bound, with what is needed to explain and to undo it."""

    view_id: int32
    previous: int32
    """The view's event before this one."""
    level: int32
    kind: int32
    cause: int32
    """The clause, the linear constraint, the arc's source, or the first stored reason."""
    detail: int32
    """The arc's guard, or the number of stored reasons."""
    parent: int32
    """The event of the arc's source that this one follows from."""
    depth: int32
    """How many arcs in a row led here."""
    bound: int
    old: int
    weight: int


class Level(Struct):
    """The sizes to return to when a decision is undone."""

    trail: int32
    reasons: int32


class Clause(Struct):
    """A run of `Engine.literals`, the first two of them watched."""

    start: int32
    size: int32
    glue: int32
    """Decision levels that a nogood spanned, or LEMMA; 0 for a clause that is never forgotten."""
    used: int
    """The conflict that it last took part in."""
    key: int
    """A tag by which the code that added the clause recognises it."""


class Watch(Struct):
    """Visit `clause` when the view reaches `bound`, unless the blocker holds."""

    clause: int32
    blocker_view: int32
    bound: int
    blocker_bound: int


class Arc(Struct):
    """If `guard` holds, `target >= source + weight`. It is listed under its source."""

    target: int32
    guard: int32
    weight: int


class Difference(Struct):
    """An arc's constraint, listed under its guard."""

    guard: int32
    source: int32
    target: int32
    weight: int


class Term(Struct):
    view_id: int32
    coefficient: int


class Linear(Struct):
    """If `guard` holds, the terms, whose coefficients are positive, add up to at most `limit`."""

    terms: Vec[Term]
    guard: int32
    queued: bool
    limit: int


class Task(Struct):
    view_id: int32
    length: int


class Demand(Struct):
    """An activity's share of a cumulative resource."""

    view_id: int32
    taken: int32
    size: int
    length: int
    since: int
    until: int
    """The stretch that it is known to cover, as of the last profile. It may be empty."""


class CumulativeResource(Struct):
    capacity: int
    demands: Vec[Demand]


class Resource(Struct):
    """Tasks that do not overlap, seen forwards or, through the opposite views, backwards."""

    tasks: Vec[Task]
    by_start: Vec[int32]
    by_end: Vec[int32]
    queued: bool
    misses: int32
    """Recent looks that found nothing."""
    rest: int32
    """How many more times the resource is woken without being looked at."""


class View(Struct):
    """What to wake when a view's bound rises."""

    watches: Vec[Watch]
    arcs: Vec[Arc]
    guarded: Vec[Difference]
    linears: Vec[int32]
    resources: Vec[int32]
    bookmark: int32
    """Where `skip_back` last stopped. It may be out of date."""


class Variable(Struct):
    activity: float
    target: int
    """The value that a decision aims at."""
    position: int32
    """The variable's place in the heap."""
    decidable: bool
    disposable: bool
    """A guard that matters only while some clause holds it."""
    asleep: bool
    """Disposable and in no clause, so its arcs are unlisted."""


class Note(Struct):
    """What conflict analysis knows of an event."""

    marked: bool
    implied: bool
    needed: int
    """The bound that the nogood needs of a marked event."""
    implied_up_to: int


class Analysis(Struct):
    causes: Vec[Literal]
    notes: Vec[Note]
    earlier: Vec[int32]
    """Marked events from before the conflict's level."""
    strongest: Vec[int32]
    """For each view, its event in the nogood."""
    visited: Vec[int32]
    level_seen: Vec[int]
    """For each level, the last conflict whose nogood spanned it."""


class Engine(Struct):
    low: Vec[int]
    root: Vec[int]
    """Each view's bound before any decision."""
    last: Vec[int32]
    """Each view's latest event."""
    views: Vec[View]
    variables: Vec[Variable]

    trail: Vec[Event]
    head: int
    """The first event not yet propagated."""
    levels: Vec[Level]
    reasons: Vec[Literal]
    failure: Event
    """The rise that would have emptied a domain."""
    refuted: bool

    clauses: Vec[Clause]
    literals: Vec[Literal]
    draft: Vec[Literal]
    """The clause being written."""
    due: Vec[int32]
    """The positions in a view's watches or arcs that need a visit."""
    attached: int
    """Clauses from here on are not yet watched."""
    new_differences: Vec[Difference]
    linears: Vec[Linear]
    linear_queue: Vec[int32]
    resources: Vec[Resource]
    cumulatives: Vec[CumulativeResource]
    """The search that posts these propagates them."""
    resource_queue: Vec[int32]

    analysis: Analysis
    trades_bounds: bool
    """Write nogoods over the guards of arcs where that is free, as suits scheduling."""
    heap: Vec[int32]
    bump: float
    keep_targets: bool
    """Aim at a known solution, rather than at each variable's last value."""

    restart_unit: int
    next_restart: int
    restarts: int
    nogoods: int
    lemmas: int
    nogood_limit: int

    nodes: int
    conflicts: int
    work: int
    """A count of basic steps, which stands in for time and is the same on every machine."""
