"""The two engines of one search, built from Python and run a slice at a time."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random

from supersol.compiled.kernels import entry
from supersol.compiled.structs import free
from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs
from supersol.gc_pause import collector_paused
from supersol.solver.budget import Budget, OutOfTime
from supersol.solver.core.state import NONE, PAUSED, SOLVED, Engine
from supersol.solver.core.trail import backtrack, push_literal
from supersol.solver.general.checking import start_checker
from supersol.solver.general.encoding.checker import RelatedMoves, encode_checker
from supersol.solver.general.encoding.formula import Formula
from supersol.solver.general.encoding.master import MasterFormula
from supersol.solver.general.encoding.model import encoded
from supersol.solver.general.exploring import explore, start_judging
from supersol.solver.general.posting import post
from supersol.solver.general.slow_cycles import Tail, forget_steps, write_tail
from supersol.solver.general.state import AUDIT, PROPOSED, PROPOSING, STUCK, Search
from supersol.solver.moves import Neighbourhoods
from supersol.solver.query import Query

SLICE_WORK = 5_000_000
SLICE_NUMBERS = 1_000_000
SLICE_COPIES = 10_000
"""Some tens of milliseconds: of searching, of posting a formula, and of writing copies."""

COPY_AFTER = 8
"""A break's neighbourhood goes into the master once the break has failed this often."""
FREE_COPIES = 300_000
WORK_PER_NUMBER = 100
MAX_COPIES = 20_000_000
"""Copies may fill `FREE_COPIES` numbers, and more as the search does work, up to this limit."""

WIDE = 256
"""A variable with more values than this is decided by halves, and in every other spell last."""
FIRST_SPELL = 200
"""A spell is a run of nodes under one order of decisions. The first has so many, and one more
for each variable. A spell that finds no answer is followed by a longer one.
"""
LEADING = 10**15
"""A priority that outweighs a thousand conflicts."""

CREEPING = 10_000
MAX_STEPS = 1_000_000
"""One propagation is searched for a cycle after `CREEPING` steps, and cut short after these."""

RESTART_UNIT = 0
NOGOOD_LIMIT = 0
"""0 leaves these to the engine. Tests set them to 1, so that tiny cases restart and forget."""


@entry
def _post(search: Search, engine: Engine, at: int, stop: int) -> int:
    at = post(engine, search.commands, at, stop)
    if at == len(search.commands) and len(search.checker.repairs) == 0:
        if len(search.checker.engine.variables):
            start_checker(search.checker)
    return at


@entry
def _explore(search: Search, nodes: int, work: int) -> int:
    outcome = explore(search, nodes, work)
    if search.cost_view:
        search.bound = search.master.root[search.cost_view]
    return outcome


@entry
def _aim_below(search: Search, ceiling: int, stay_near: bool) -> None:
    master = search.master
    if stay_near:
        master.keep_targets = True
        for variable in range(len(master.variables)):
            if master.low[2 * variable] + master.low[2 * variable + 1] == 0:
                master.variables[variable].target = master.low[2 * variable]
    backtrack(master, 0)
    search.assumptions.size = 0
    push_literal(search.assumptions, search.cost_view ^ 1, -ceiling)


@entry
def _start_audit(search: Search) -> None:
    search.checker.solution += 1
    start_judging(search)


class Session:
    """Use it in a `with` block. Building it, and running it, may raise `OutOfTime`."""

    def __init__(self, query: Query, budget: Budget, purpose: int) -> None:
        self.query, self.budget = query, budget
        self.state = Search()
        self.state.purpose = purpose
        self._copied = 0
        self._failed: set[int] = set()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        free(self.state)

    @collector_paused()
    def build(self) -> None:
        query, state = self.query, self.state
        problem, restrictions = query.problem, query.restrictions
        self._breaks = list(restrictions.breaks())
        model = encoded(problem, self.budget)
        self.near = near = Neighbourhoods(problem, restrictions, model.scopes)
        self.moves = RelatedMoves(problem, restrictions, near)
        for engine in state.master, state.checker.engine:
            engine.restart_unit, engine.nogood_limit = RESTART_UNIT, NOGOOD_LIMIT
        for vector in state.checker.values, state.checker.changed:
            vector.load([0] * len(problem.domains))
        state.wide = state.checker.wide = WIDE
        state.announce = callable(restrictions.alternative) and bool(self._breaks)
        if self._breaks:
            self._checker = encode_checker(state.checker, model, self.moves, self._breaks)
            self._send(self._checker, state.checker.engine)
        if state.purpose != AUDIT:
            self.master = MasterFormula(query, model, self.moves, self._breaks)
            self._describe_master()
            self._send(self.master.formula, state.master)

    def _describe_master(self) -> None:
        query, state, master = self.query, self.state, self.master
        state.waived.load(master.waived)
        state.sizes.load(master.sizes)
        state.can_happen.load(master.can_happen)
        state.failures.load([0] * len(self._breaks))
        state.determined = master.determined
        state.copy_after = COPY_AFTER
        state.smallest = bool(master.sizes)
        state.max_unrepairable = min(query.max_unrepairable, len(self._breaks))
        if master.cost.terms:
            state.cost_view = master.cost.terms[0][0]
            state.bound = master.formula.low[state.cost_view]
        state.central = query.cost != "objective" and query.objective_limit is None
        self._spell = self._spell_ends = FIRST_SPELL + len(query.problem.domains)
        self._answered = False
        """Whether this spell has found a solution that passed."""
        self._aim({}, 0)

    def _aim(self, targets: dict[int, int], priority: int) -> None:
        query, master = self.query, self.master
        order = list(range(len(query.problem.domains)))
        if query.seed:
            Random(query.seed).shuffle(order)
        for place, x in enumerate(order):
            low, high, _ = query.problem.domains[x]
            usual = (low + high) // 2 if self.state.central and high - low > WIDE else low
            target = query.hint[x] if query.hint else targets.get(x + 1, usual)
            master.formula.aim(x + 1, target, priority + 2 + len(order) - place)

    def _send(self, formula: Formula, engine: Engine) -> None:
        if count := len(formula.commands):
            self.state.commands.load(formula.commands)
            del formula.commands[:]
            at = 0
            while (at := _post(self.state, engine, at, at + SLICE_NUMBERS)) < count:
                formula.budget.check_time()

    @property
    def work(self) -> int:
        return self.state.master.work + self.state.checker.engine.work

    def run(self) -> int:
        """One slice, which ends PAUSED, SOLVED or REFUTED."""
        state, budget = self.state, self.budget
        before = state.master.nodes
        if before >= self._spell_ends:
            self._next_spell()
        self._send(self.master.formula, state.master)
        outcome = _explore(state, budget.allowance(self._spell_ends - before), SLICE_WORK)
        budget.nodes += state.master.nodes - before
        self._answered |= outcome == SOLVED
        if outcome == PROPOSED:
            self._teach()
        elif outcome == STUCK:
            self._copy_stuck()
        elif outcome == PAUSED:
            self._stop_creeping()
        return PAUSED if outcome in (PROPOSED, STUCK) else outcome

    def _next_spell(self) -> None:
        """Neither order of decisions suits every model, so one that finds nothing gives way.

        Ordering tasks first settles their times. But ordering the distances on a ruler first makes
        contradictions that show only once the marks are placed, and then for each placing anew.
        """
        state, formula = self.state, self.master.formula
        targets = self.master.relax()
        if not self._answered:
            self._spell += self._spell // 2
        domains = self.query.problem.domains
        if not self._answered and any(high - low > WIDE for low, high, _ in domains):
            state.wide_last = not state.wide_last
            if not state.wide_last:
                self._aim(targets, LEADING)
        for variable, target in targets.items():
            if variable <= len(domains) and not self.query.hint:
                formula.aim(variable, target, 0)
        self._answered, self._spell_ends = False, state.master.nodes + self._spell

    def _stop_creeping(self) -> None:
        state = self.state
        if state.phase == PROPOSING:
            formula, engine = self.master.formula, state.master
        elif state.checker.busy:
            formula, engine = self._checker, state.checker.engine
        else:
            return
        if (steps := write_tail(state, engine, CREEPING)) < CREEPING:
            return
        tail = Tail(state.commands.tolist())
        if not tail.add_shortcut(formula):
            if steps < MAX_STEPS + len(engine.low):
                return
            tail.add_progress(formula)
        forget_steps(engine)
        self._send(formula, engine)

    def _teach(self) -> None:
        self.moves.teach(self.state.checker.values.tolist())
        self._send(self._checker, self.state.checker.engine)

    def _copy_stuck(self) -> None:
        state, formula = self.state, self.master.formula
        failures, stuck, before = state.failures.tolist(), state.stuck.tolist(), formula.size
        room = min(FREE_COPIES + self.work // WORK_PER_NUMBER, MAX_COPIES) - self._copied
        while stuck and formula.size - before < SLICE_COPIES:
            index = stuck.pop(0)
            if formula.size - before < room:
                self.master.copy(index)
            else:
                failures[index] = 0
                self._failed.add(index)
        self._copied += formula.size - before
        state.failures.load(failures)
        state.stuck.load(stuck)

    def failed_breaks(self) -> list[Break]:
        """The only breaks that the master has heard of, those that failed most often first."""
        failures = self.state.failures.tolist()
        heard = [at for at, count in enumerate(failures) if count or at in self._failed]
        return [self._breaks[at] for at in sorted(heard, key=lambda at: -failures[at])]

    def aim_below(self, ceiling: int, stay_near: bool = False) -> None:
        """Assume that the cost's view is at most this, and perhaps search near the last answer."""
        _aim_below(self.state, ceiling, stay_near)

    def audit(
        self, values: Sequence[int], budget: Budget, smallest: bool = True
    ) -> tuple[Repairs, bool]:
        """The repairs of as many breaks as time allows, and whether that is all of them.

        The master goes on afterwards, and any solution that it was judging is judged again.
        """
        state = self.state
        if not self._breaks:
            return {}, True
        before = state.purpose, state.smallest, state.max_unrepairable
        state.purpose, state.smallest = AUDIT, smallest
        state.max_unrepairable = len(self._breaks)
        pairs = zip(
            values, state.checker.values.tolist(), state.checker.changed.tolist(), strict=True
        )
        state.checker.changed.load(
            [when if new == old else state.checker.solution + 1 for new, old, when in pairs]
        )
        state.checker.values.load(values)
        possible = self.query.restrictions.possible_events(values)
        state.checker.possible.load(
            [int(at in possible) for at in range(len(state.checker.possible))]
        )
        self._checker.budget = budget
        _start_audit(state)
        done = False
        with suppress(OutOfTime):
            if state.announce:
                self._teach()
            while not (done := _explore(state, 0, SLICE_WORK) == SOLVED) and not budget.out_of_time:
                self._stop_creeping()
        state.purpose, state.smallest, state.max_unrepairable = before
        state.phase, state.checker.busy = PROPOSING, False
        return self.repairs(state.verdicts.tolist()), done

    def repairs(self, verdicts: list[int]) -> Repairs:
        found, at = {}, 0
        while at < len(verdicts):
            start, stop = at + 2, at + 2 + 2 * max(0, verdicts[at + 1])
            pairs = zip(verdicts[start:stop:2], verdicts[start + 1 : stop : 2], strict=True)
            found[verdicts[at]] = None if verdicts[at + 1] == NONE else dict(sorted(pairs))
            at = stop
        return {self._breaks[index]: found[index] for index in sorted(found)}
