"""Branch and bound on a query's cost, which aims well below the best so far while that pays."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from math import inf

from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs, Result
from supersol.solver.budget import Budget, OutOfTime
from supersol.solver.core.state import REFUTED, SOLVED
from supersol.solver.general.session import Session

PROBE_WORK = 10_000_000
"""How long to try for a large improvement before asking for a smaller one."""
GRACE_SECONDS = 0.25
"""Past the time limit, how long making the answer's repairs smallest may take."""


class BranchAndBound:
    """The query's best answer and bound, to which CP-SAT may add. Costs here are minimised."""

    def __init__(self, session: Session) -> None:
        self._session, self._query = session, session.query
        self._offset = session.master.cost.constant
        self.values: list[int] | None = None
        self._repairs: Callable[[], Repairs] = dict
        self._smallest = False
        """Whether the best answer's repairs are known to be smallest ones."""
        self.best: float = inf
        self._own_bound: float = session.state.bound + self._offset
        self._borrowed_bound = -inf
        """Lower bounds on any answer that beats the best: our own, and CP-SAT's."""
        if self._query.cost == "objective" and self._query.known_bound is not None:
            known, proofs = self._query.sign * self._query.known_bound, session.budget.proofs
            if proofs.claims or proofs.refuted:
                self._borrowed_bound = known
            else:
                self._own_bound = max(self._own_bound, known)
        self._failed_elsewhere: Iterable[Break] = ()
        self._step = 0
        """The search looks only for answers that beat the best by at least this."""
        self._probe_until = 0
        self._reported: tuple[int | None, int | None] | None = None

    @property
    def bound(self) -> float:
        borrowed = -inf if self._session.budget.proofs.refuted else self._borrowed_bound
        return min(self.best, max(self._own_bound, borrowed))

    @property
    def finished(self) -> bool:
        return self.bound == self.best

    @property
    def rests_on_cpsat(self) -> bool:
        return self.bound > self._own_bound

    def complete(self) -> Result:
        while not self.over:
            self.advance()
        return self.result()

    @property
    def over(self) -> bool:
        return self.finished or self._session.budget.exhausted

    def advance(self) -> None:
        """Search for one slice."""
        with suppress(OutOfTime):
            self._slice()
        self._report()

    def offer(self, values: list[int], repairs: Repairs) -> None:
        """Take CP-SAT's answer. Its repairs are smallest ones if their size is the cost."""
        found = Result("feasible", values, repairs, rules=self._query.restrictions)
        counts = found.unrepairable, sum(found.repair_sizes)
        if (cost := self._query.cost_of(values, *counts)) < self.best:
            self._repairs, self._smallest = lambda: repairs, self._query.cost == "repair-size"
            with suppress(OutOfTime):
                self._improve(values, cost, counts)
                for x, value in enumerate(values):
                    self._session.master.formula.aim(x + 1, value, 0)
            self._report()

    def borrow(self, bound: float, breaks: Iterable[Break]) -> None:
        """Take CP-SAT's proof, from these breaks, that no answer costs less than the bound."""
        self._borrowed_bound, self._failed_elsewhere = max(self._borrowed_bound, bound), breaks
        if self.best < bound:
            self._session.budget.proofs.refute()
        self._report()

    def _slice(self) -> None:
        session = self._session
        outcome = session.run()
        if not session.state.master.refuted:
            self._own_bound = max(self._own_bound, session.state.bound + self._offset)
        if outcome == SOLVED:
            self._accept()
        elif outcome == REFUTED and (self._step <= 1 or session.state.master.refuted):
            self._own_bound = inf
        elif outcome == REFUTED:
            self._own_bound = max(self._own_bound, self.best - self._step + 1)
            self._probe(self._step // 2)
        elif self._step > 1 and session.work >= self._probe_until:
            self._probe(self._step // 4)

    def _accept(self) -> None:
        session, state = self._session, self._session.state
        values = state.checker.values.tolist()
        counts = state.unrepairable, state.total_size
        if (cost := self._query.cost_of(values, *counts)) < self.best:
            self._repairs = partial(session.repairs, state.verdicts.tolist())
            self._smallest = state.smallest
            self._improve(values, cost, counts)
        elif session.master.sizes and session.master.waived:
            # The master can hide a repair's size by calling its break unrepairable.
            formula = session.master.formula
            sides = [formula.outside(x + 1, value, value) for x, value in enumerate(values)]
            formula.clause(*(literal for pair in sides for literal in pair))

    def _improve(self, values: list[int], cost: int, counts: tuple[int, int]) -> None:
        """`counts` are the unrepairable breaks and the total size of the repairs."""
        session = self._session
        gain = 0 if self.values is None else int(self.best) - cost
        self.values, self.best = values, cost
        proofs = session.budget.proofs
        if cost < self._borrowed_bound or any(
            is_beaten(self._query, values, *counts) for is_beaten in proofs.claims
        ):
            proofs.refute()
        if cost > self._own_bound:
            session.master.formula.clause((session.state.cost_view ^ 1, self._offset - cost + 1))
            self._probe(2 * gain, stay_near=True)

    def _probe(self, step: int, stay_near: bool = False) -> None:
        self._step = max(1, min(step, int(self.best - self.bound + 1) // 2))
        self._probe_until = self._session.work + PROBE_WORK
        self._session.aim_below(int(self.best) - self._step - self._offset, stay_near)

    def _shown(self, cost: float) -> int | None:
        return (
            None if cost == inf or self._query.cost == "nothing" else self._query.sign * int(cost)
        )

    def _report(self) -> None:
        standing = self._shown(self.best), self._shown(self.bound)
        if standing != self._reported and standing[1] is not None:
            self._reported = standing
            self._session.budget.report(self._query.cost, *standing)

    def result(self) -> Result:
        session, budget, bound = self._session, self._session.budget, self._shown(self.bound)
        if self.rests_on_cpsat:
            budget.proofs.claims.append(partial(self._query.is_beaten, self.bound))
        if self.values is None:
            if self.finished:
                failed = dict.fromkeys([*session.failed_breaks(), *self._failed_elsewhere])
                return Result("infeasible", failed=list(failed))
            return Result("unknown", bound=bound)
        repairs = self._repairs()
        found = Result("feasible", self.values, repairs, rules=self._query.restrictions)
        if not self._smallest and any(found.repair_sizes):
            allowed = Budget(GRACE_SECONDS) if budget.out_of_time else budget
            repairs |= session.audit(self.values, allowed)[0]
        return Result("optimal" if self.finished else "feasible", self.values, repairs, bound)
