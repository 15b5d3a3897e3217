"""CP-SAT's part in a query: rounds of search, each with copies for the breaks that have failed."""

import math
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from ortools.sat.python import cp_model_helper as sat

from supersol.csp.globals.decomposition import Decompositions
from supersol.csp.restrictions import Break
from supersol.solver.budget import Budget
from supersol.solver.cpsat.program import MAX_PRESOLVED, Declined, Program
from supersol.solver.cpsat.translation import CpSatTranslation
from supersol.solver.encoding import ZERO, Literal, Sum, combine, negated
from supersol.solver.general.optimising import BranchAndBound
from supersol.solver.general.session import Session
from supersol.solver.moves import Moves
from supersol.solver.query import Query

POLL_SECONDS = 0.02
LINGER_SECONDS = 0.3
STOP_POLLS = 25
"""A run that has not stopped after so many polls is left to end by itself."""

NODES_PER_EFFORT = 20_000
"""A unit of CP-SAT's deterministic time counts as so many nodes."""
CHARACTERS_PER_EFFORT = 5_000_000
"""Reading a model of this length takes about a unit too, which CP-SAT does not count."""
SLOW_JUDGING = 20_000_000
"""Where judging a solution takes this much work, one that CP-SAT has bettered is passed over."""


class Ending(NamedTuple):
    infeasible: bool
    optimum: int | None
    effort: float
    """CP-SAT's deterministic time, which is about a second's work."""


class _Listener(sat.SolutionCallback):
    def __init__(self, events: SimpleQueue[Any], count: int) -> None:
        super().__init__()
        self._events, self._count = events, count

    def OnSolutionCallback(self) -> None:
        self._events.put(list(self.Response().solution)[1 : self._count + 1])


def _put_bound(events: SimpleQueue[Any], bound: float) -> None:
    if math.isfinite(bound):
        events.put(math.floor(bound))


class CpSatRun:
    """One run of CP-SAT, in a thread of its own so that the caller still sees limits and signals.

    Its events are solutions, as the first `count` values; lower bounds; and an `Ending`.
    """

    def __init__(self, text: str, count: int, parameters: dict[str, Any]) -> None:
        model, settings = sat.CpModelProto(), sat.SatParameters()
        if not model.parse_text_format(text):
            raise Declined
        for name, value in {"catch_sigint_signal": False, **parameters}.items():
            setattr(settings, name, value)
        self._events: SimpleQueue[Any] = SimpleQueue()
        self._listener = _Listener(self._events, count)
        self._solver = sat.SolveWrapper()
        self._solver.set_parameters(settings)
        self._solver.add_solution_callback(self._listener)
        self._solver.add_best_bound_callback(partial(_put_bound, self._events))
        self._thread = Thread(target=self._solve, args=(model,), name="CP-SAT")
        self._thread.start()

    def events(self, wait: bool, linger: bool) -> list[list[int] | int | Ending]:
        """With `linger`, the first event is given a moment for better ones to follow it."""
        found = []
        with suppress(Empty):
            found.append(self._events.get(wait, POLL_SECONDS))
            self._thread.join(LINGER_SECONDS if linger else 0)
            while True:
                found.append(self._events.get_nowait())
        for error in (event for event in found if isinstance(event, Exception)):
            raise Declined from error
        return found

    def stop(self) -> None:
        for _ in range(STOP_POLLS):
            self._solver.stop_search()
            self._thread.join(POLL_SECONDS)

    def _solve(self, model: Any) -> None:
        try:
            response = self._solver.solve(model)
            if response.status == sat.CpSolverStatus.MODEL_INVALID:
                raise Declined(response.solution_info)
            proved = response.status == sat.CpSolverStatus.OPTIMAL
            optimum = round(response.objective_value) if proved else None
            infeasible = response.status == sat.CpSolverStatus.INFEASIBLE
            self._events.put(Ending(infeasible, optimum, response.deterministic_time))
        except Exception as error:
            self._events.put(error)


class MasterProgram:
    """A relaxation of the query: a break that has no copy yet costs nothing."""

    def __init__(self, query: Query, moves: Moves, budget: Budget) -> None:
        self._query, self._moves, problem = query, moves, query.problem
        self.program = program = Program(budget)
        self.copied: dict[Break, Sum] = {}
        """The breaks that have a copy, each with the cost of its repair."""
        self._waived: list[Literal] = []
        for domain in problem.domains:
            program.variable_in(domain)
        decompositions = Decompositions(problem.domains, (), budget.check_time)
        self._solution = CpSatTranslation(program, decompositions)
        for constraint in query.constraints():
            self._solution.require(constraint)
        self._objective = ZERO
        if query.cost == "objective" and (objective := problem.objective):
            self._objective = self._solution.value(objective.expression).times(objective.sign)

    def cost(self) -> Sum:
        """The sum to minimise. Call this after adding copies: it limits how many are waived."""
        unrepairable = combine((1, self.program.indicator(each)) for each in self._waived)
        self.program.require_at_most(unrepairable.plus(-self._query.max_unrepairable))
        if self._query.cost == "repair-size":
            return combine((1, size) for size in self.copied.values())
        return unrepairable if self._query.cost == "unrepairable" else self._objective

    def copy(self, broken: Break) -> None:
        program, moves = self.program, self._moves
        exemptions = [negated(self._solution.literal(moves.rules.event(at).when)) for at in broken]
        if self._query.max_unrepairable:
            self._waived.append(program.boolean())
            exemptions.append(self._waived[-1])
        self.copied[broken] = moves.copy(
            self._solution, broken, negated(program.any_of(exemptions))
        )
        program.require_at_most(self.copied[broken].plus(-moves.near.b))


class Rounds:
    """Runs CP-SAT, and gives its answers and proofs to `standing`. It may raise `Declined`."""

    def __init__(
        self, session: Session, standing: BranchAndBound, copies: list[Break], linear: bool
    ) -> None:
        self._session, self._standing = session, standing
        self._query, self._budget = session.query, session.budget
        self._master = MasterProgram(session.query, session.moves, session.budget)
        self._wanted: list[Break] = []
        """The breaks that cost the latest solution more than CP-SAT knew."""
        for broken in copies:
            self._master.copy(broken)
        self._run: CpSatRun | None = None
        self._started = self._offset = 0
        self._in_order = True
        """Whether every solution is judged, so that runs repeat, or only the latest one."""
        self._ceiling = math.inf
        self.effort = 0.0
        self.cut_short = False
        """The last round's effort, and whether it ended at its limit."""
        self._linear = linear

    @property
    def running(self) -> bool:
        return self._run is not None

    @property
    def has_every_copy(self) -> bool:
        return len(self._master.copied) == self._query.restrictions.break_count()

    @property
    def copies_others(self) -> bool:
        """Whether the next round has a copy in which more than the broken variables move."""
        return bool(self._session.near.movable and (self._master.copied or self._wanted))

    def start(self, effort: float, workers: int) -> None:
        master, budget = self._master, self._budget
        for broken in self._wanted:
            if broken not in master.copied:
                master.copy(broken)
        self._wanted = []
        checker = self._session.state.checker
        slow = checker.engine.work > SLOW_JUDGING * max(1, checker.solution)
        self._in_order = workers == 1 and not (slow and budget.node_limit is None)
        cost = master.cost()
        self._offset = cost.constant
        parameters: dict[str, Any] = {
            "num_workers": workers,
            "random_seed": (self._query.seed + self._started) % 2**31,
            "absolute_gap_limit": 0,
            # In 9.15 this step of presolve adds coefficients in 32 bits, and so loses solutions
            # (google/or-tools#5293).
            "presolve_inclusion_work_limit": 0,
            "linearization_level": 2 if self._linear else 1,
        }
        if budget.node_limit is not None:
            effort = min(effort, (budget.node_limit - budget.nodes) / NODES_PER_EFFORT)
        parameters["max_deterministic_time"] = effort
        standing = self._standing
        hint = standing.values or self._query.hint
        # Several workers search around the best answer, so they may find it again.
        self._ceiling = standing.best - (workers == 1)
        # Other costs leave out the breaks without a copy, so the bound need not hold of them.
        floor = int(standing.bound) if self._query.cost == "objective" else 0
        text = master.program.text(cost, floor, self._ceiling, hint or ())
        parameters["cp_model_presolve"] = master.program.largest <= MAX_PRESOLVED
        self._run = CpSatRun(text, len(self._query.problem.domains), parameters)
        self._started += 1

    def attend(self, wait: bool) -> None:
        """Take in what the run has found since the last call."""
        assert self._run is not None
        events = self._run.events(wait, linger=wait and not self._in_order)
        solutions = [event for event in events if isinstance(event, list)]
        for event in events:
            if self._standing.finished or self._budget.interrupted:
                return
            if isinstance(event, Ending):
                self._end(event)
            elif isinstance(event, int):
                self._proved(event)
            elif self._in_order or event is solutions[-1]:
                self._judge(event)
            if self._budget.proofs.refuted:
                raise Declined

    def close(self) -> None:
        if self._run is not None:
            self._run.stop()
            self._run = None

    def _judge(self, values: list[int]) -> None:
        if not all(constraint.holds(values) for constraint in self._query.constraints()):
            self._budget.proofs.refute()
            return
        rules, sized = self._query.restrictions, self._query.cost == "repair-size"
        repairs, complete = self._session.audit(values, self._budget, smallest=sized)
        if not complete:
            return
        self._wanted = [
            broken
            for broken, moves in repairs.items()
            if moves is None or (sized and rules.repair_cost(values, broken, moves))
        ]
        if list(repairs.values()).count(None) <= self._query.max_unrepairable:
            self._standing.offer(values, repairs)

    def _end(self, ending: Ending) -> None:
        budget = self._budget
        self.close()
        self.effort = ending.effort + self._master.program.size / CHARACTERS_PER_EFFORT
        self.cut_short = not ending.infeasible and ending.optimum is None
        budget.nodes += budget.allowance(max(1, math.ceil(self.effort * NODES_PER_EFFORT)))
        if not self.cut_short:
            self._proved(math.inf if ending.optimum is None else ending.optimum)

    def _proved(self, bound: float) -> None:
        """CP-SAT knows nothing of the answers above the round's ceiling."""
        self._standing.borrow(min(bound + self._offset, self._ceiling + 1), self._master.copied)
