"""Inequalities that push each other's bounds round a cycle, a step at a time.

Over wide domains that would take billions of steps, and as much memory. Adding up the cycle's
inequalities gives one that gets there at once. The kernels write the cycle out, and `Tail`
adds it up.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Vec
from supersol.solver.core.state import ARC, DECISION, LINEAR, NONE, Engine, Event
from supersol.solver.core.trail import backtrack
from supersol.solver.encoding import TRUE, Literal, Sum, combine, literal_of, negated
from supersol.solver.general.encoding.formula import Formula, reduced
from supersol.solver.general.state import Search

TAIL_NUMBERS = 12_000
"""The room for writing out the latest steps."""
MAX_SUMS = 1500
"""How many sums of steps are tried."""
LEAP = 16
"""A sum is worth adding if it takes a bound this many times as far as the steps did."""


@kernel
def _write_term(engine: Engine, view: int, coefficient: int, words: Vec[int]) -> None:
    for word in (view, coefficient, engine.low[view]):
        words.push(word)


@kernel
def _write_step(engine: Engine, event: Event, words: Vec[int]) -> None:
    """Write an event's view and bound, then the guard, constant and terms of any inequality."""
    guard = constant = count = 0
    if event.kind == ARC:
        guard, constant, count = event.detail, event.weight, 2
    elif event.kind == LINEAR and event.view_id != engine.linears[event.cause].guard ^ 1:
        linear = engine.linears[event.cause]
        guard, constant, count = linear.guard, -linear.limit, len(linear.terms)
    for word in (event.view_id, event.bound, guard, constant, count):
        words.push(word)
    if event.kind == ARC:
        _write_term(engine, event.cause, 1, words)
        _write_term(engine, event.view_id ^ 1, 1, words)
    elif count:
        for term in engine.linears[event.cause].terms:
            _write_term(engine, term.view_id, term.coefficient, words)


@entry
def write_tail(search: Search, engine: Engine, least: int) -> int:
    """Gives the number of steps at this level.

    If that is at least `least`, the search's commands become the decisions and the latest steps.
    """
    # The latest inequality to wake goes first, so a cycle would keep the others waiting for ever.
    queue = engine.linear_queue
    for at in range(len(queue) // 2):
        queue[at], queue[len(queue) - 1 - at] = queue[len(queue) - 1 - at], queue[at]
    words = search.commands
    words.size = 0
    first = engine.levels[len(engine.levels) - 1].trail if len(engine.levels) else 0
    if len(engine.trail) - first >= least:
        words.push(0)
        for event in engine.trail:
            if event.kind == DECISION and event.level > 0:
                words[0] += 1
                words.push(event.view_id)
                words.push(event.bound)
        time, end = len(engine.trail), len(words) + TAIL_NUMBERS
        while time > first and len(words) < end:
            time -= 1
            _write_step(engine, engine.trail[time], words)
    return len(engine.trail) - first


@entry
def forget_steps(engine: Engine) -> None:
    """Return to the root, whose events need no explaining, and keep only those yet to propagate."""
    backtrack(engine, 0)
    kept = 0
    for time in range(len(engine.trail)):
        event = engine.trail[time]
        if engine.last[event.view_id] == time:
            engine.last[event.view_id] = kept if time >= engine.head else NONE
            event.previous = event.parent = NONE
            event.depth = 0
            engine.trail[kept] = event
            kept += time >= engine.head
    engine.trail.size = kept
    engine.head = engine.reasons.size = 0


class Cut(NamedTuple):
    """`total <= 0` wherever all the conditions hold."""

    total: Sum
    conditions: frozenset[Literal]


class Tail:
    """The latest steps of a propagation, from the last backwards."""

    def __init__(self, words: Sequence[int]) -> None:
        stream = iter(words)
        self._decisions = list(islice(zip(stream, stream, strict=False), next(stream)))
        self._steps: list[tuple[int, Cut]] = []
        self._bounds: dict[int, list[int]] = {}
        self._low: dict[int, int] = {}
        for view, bound, guard, constant, count in zip(*[stream] * 5, strict=True):
            terms = list(islice(zip(stream, stream, stream, strict=True), count))
            self._low.update((own, low) for own, _, low in terms)
            self._bounds.setdefault(view, []).append(bound)
            if terms:
                total = Sum(tuple(sorted(term[:2] for term in terms)), constant)
                self._steps.append((view, Cut(total, frozenset([literal_of(guard)]))))
        self._low.update((view, bounds[0]) for view, bounds in self._bounds.items())
        self._moving = {view for view, bounds in self._bounds.items() if len(bounds) > 1}

    def add_shortcut(self, formula: Formula) -> bool:
        """Add a sum that fails now, or else one that leaps ahead. False if there is no new one."""
        steps = [(view, cut) for view, cut in self._steps if view in self._moving]
        leap = None
        # Some cycles creep only by rounding, which a sum shows once the still terms are numbers.
        for rounding in False, True:
            steps = [(view, self._rounded(cut)) for view, cut in steps] if rounding else steps
            for cut in islice(self._sums(formula, steps), MAX_SUMS):
                if self._slack(cut.total) < 0:
                    return _require(formula, cut)
                leap = leap or (cut if self._leaps(cut.total) else None)
        return leap is not None and _require(formula, leap)

    def _sums(self, formula: Formula, steps: list[tuple[int, Cut]]) -> Iterator[Cut]:
        """Sums that start at each view's last step, since many views only follow the cycle."""
        started: set[int] = set()
        for at, (view, _) in enumerate(steps):
            if view not in started:
                started.add(view)
                sums = takewhile(lambda cut: formula.fits(cut.total), _running_sums(steps[at:]))
                yield from islice(sums, 2 * len(self._moving))

    def add_progress(self, formula: Formula) -> None:
        """Record where the decisions have led so far, so that the steps need not be kept."""
        for view in self._moving:
            formula.clause((view, self._low[view]), *map(negated, self._decisions))

    def _rounded(self, cut: Cut) -> Cut:
        moving = {view >> 1 for view in self._moving}
        kept = tuple(term for term in cut.total.terms if term[0] >> 1 in moving)
        still = [term for term in cut.total.terms if term[0] >> 1 not in moving]
        constant = cut.total.constant + sum(weight * self._low[view] for view, weight in still)
        bounds = {(view, self._low[view]) for view, _ in still}
        return Cut(reduced(Sum(kept, constant)), cut.conditions | bounds)

    def _slack(self, total: Sum) -> int:
        return -total.constant - sum(weight * self._low[view] for view, weight in total.terms)

    def _leaps(self, total: Sum) -> bool:
        slack = self._slack(total)
        for view, weight in total.terms:
            if view ^ 1 in self._moving:
                bounds = self._bounds[view ^ 1]
                reached = -self._low[view] - slack // weight
                if reached - bounds[0] > LEAP * (bounds[0] - bounds[-1]):
                    return True
        return False


def _running_sums(steps: list[tuple[int, Cut]]) -> Iterator[Cut]:
    """Start from the latest step, and cancel each term with the inequality that pushed it."""
    cut = steps[0][1]
    weights = dict(cut.total.terms)
    for view, cause in steps[1:]:
        if view in weights:
            factor = dict(cause.total.terms)[view ^ 1]
            total = reduced(combine([(factor, cut.total), (weights[view], cause.total)]))
            cut, weights = Cut(total, cut.conditions | cause.conditions), dict(total.terms)
            yield cut


def _require(formula: Formula, cut: Cut) -> bool:
    """Add the cut. False if the formula has it already, and has yet to propagate it."""
    if cut in formula.known:
        return False
    conditions = sorted({formula.settled(literal) for literal in cut.conditions} - {TRUE})
    when = formula.boolean(searched=False) if conditions else TRUE
    formula.clause(when, *map(negated, conditions))
    formula.require_at_most(cut.total, when)
    formula.known[cut] = when
    return True
