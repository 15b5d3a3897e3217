"""The `auto` engine for models: repair-MAC first, and CP-SAT as well if that is not enough.

With one worker they take turns of growing length, measured in work and not in time, so that the
same run gives the same answer. With more, CP-SAT runs on the other cores.
"""

import math
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from supersol.csp.constraints import Holds, NoOverlap, Precedence
from supersol.csp.expressions import Constant, Operation, nodes
from supersol.csp.globals.kinds import Circuit, Cumulative
from supersol.csp.restrictions import Break
from supersol.csp.result import Result
from supersol.solver.borrowing import load_or_tools
from supersol.solver.budget import Budget, OutOfTime
from supersol.solver.cpsat.program import Declined
from supersol.solver.general.optimising import BranchAndBound
from supersol.solver.general.session import Session
from supersol.solver.general.state import IMPROVE
from supersol.solver.query import Query

if TYPE_CHECKING:
    from supersol.solver.cpsat.rounds import Rounds

FIRST_WORK = 40_000_000
"""repair-MAC's first turn: about as long as loading CP-SAT takes."""
WORK_PER_NUMBER = 300
"""The work of writing one number of a formula. CP-SAT is as slow to start on a large model, so
repair-MAC's first turn grows by this much, except on the kinds of model that CP-SAT does better."""
WORK_PER_EFFORT = 300_000_000
"""repair-MAC's work that takes about as long as a unit of CP-SAT's deterministic time."""
FIRST_EFFORT, FIRST_FAVOURED_EFFORT = 0.2, 3.0
"""CP-SAT's first turn, in its deterministic time."""
GROWTH = 4
LEAD = 3
"""How much longer a turn is for the search that is doing better."""
CHALLENGE = 0.05
"""The share of the effort of a proof by CP-SAT that repair-MAC spends on trying to refute it."""
SMALL_COPIES, LARGE_COPIES = 5_000, 400_000
"""If all the copies together have at most so many variables and terms, they are made at the start.

The larger limit is for models in which nearly every solution fails without copies: schedules, and
models in which no others may move.
"""
WORK_PER_COPIED = 20_000
"""CP-SAT is slow to start on copies in which others move. repair-MAC first gets this much more
work for each of their variables and terms, up to four first turns."""


def search(query: Query, budget: Budget, workers: int) -> Result:
    with Session(query, budget, IMPROVE) as session, suppress(OutOfTime):
        session.build()
        return _Portfolio(session).complete(workers)
    return Result("unknown")


class _Portfolio:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._standing = BranchAndBound(session)

    def complete(self, workers: int) -> Result:
        query = self._session.query
        linear = _is_linear(query)
        native = any(isinstance(each, Cumulative | Circuit) for each in query.problem.constraints)
        size = 0 if linear or native or workers > 1 else self._session.master.formula.size
        self._own_turn(FIRST_WORK + WORK_PER_NUMBER * size)
        copies, size = ([], 0) if self._standing.over else _first_copies(self._session)
        if self._session.near.movable and workers == 1:
            self._own_turn(min(WORK_PER_COPIED * size, 4 * FIRST_WORK))
        if not self._standing.over and _suits_cpsat(query, self._session.budget):
            from supersol.solver.cpsat.rounds import Rounds

            with suppress(Declined, OutOfTime):
                rounds = Rounds(self._session, self._standing, copies, linear)
                with closing(rounds):
                    if workers == 1:
                        self._take_turns(rounds, linear, native)
                    else:
                        self._run_beside(rounds, workers - 1)
                self._challenge(rounds.effort)
        return self._standing.complete()

    def _own_turn(self, work: float) -> None:
        until = self._own_work() + work
        while not self._standing.over and self._own_work() < until:
            self._standing.advance()

    def _challenge(self, effort: float) -> None:
        """Look for a counterexample to CP-SAT's proof, starting from the best answer."""
        until = self._own_work() + CHALLENGE * effort * WORK_PER_EFFORT
        while self._standing.rests_on_cpsat and self._own_work() < until:
            if self._session.budget.exhausted:
                break
            self._standing.advance()

    def _own_work(self) -> int:
        return self._session.work + WORK_PER_NUMBER * self._session.master.formula.size

    def _take_turns(self, rounds: "Rounds", linear: bool, native: bool) -> None:
        """CP-SAT is favoured where it has propagators that we lack, or a strong linear relaxation.

        Copies in which others move weaken that relaxation.
        """
        # A new round forgets all that CP-SAT learnt, and with every copy it has nothing to gain.
        whole = linear and rounds.has_every_copy and not rounds.copies_others
        standing, growth = self._standing, GROWTH if whole else 1
        while not standing.over:
            before = standing.values, standing.bound
            favoured = native or (linear and not rounds.copies_others)
            rounds.start(growth * (FIRST_FAVOURED_EFFORT if favoured else FIRST_EFFORT), 1)
            while rounds.running and not standing.over:
                rounds.attend(wait=True)
            if not favoured and (standing.values, standing.bound) == before:
                share: float = LEAD
            else:
                share = 1 if rounds.copies_others and not native else 1 / LEAD
            self._own_turn(share * rounds.effort * WORK_PER_EFFORT)
            growth *= GROWTH if rounds.cut_short else 1

    def _run_beside(self, rounds: "Rounds", workers: int) -> None:
        """Only a break that has no copy yet is a reason to start CP-SAT again."""
        effort = FIRST_FAVOURED_EFFORT
        while not self._standing.over:
            if not rounds.running:
                effort *= GROWTH if rounds.cut_short else 1
                rounds.start(math.inf if rounds.has_every_copy else effort, workers)
            self._standing.advance()
            rounds.attend(wait=False)


def _first_copies(session: Session) -> tuple[list[Break], int]:
    """Every break, with the size of their copies, if that is small. Otherwise none."""
    near, query, size = session.near, session.query, 0
    scheduling = any(isinstance(c, Cumulative | NoOverlap) for c in query.problem.constraints)
    most = LARGE_COPIES if scheduling or not near.movable else SMALL_COPIES
    for broken in query.restrictions.breaks():
        others, constraints = near.around(broken)
        size += 1 + len(others) + sum(len(near.scopes[index]) for index in constraints)
        if size > most:
            return [], 0
    return list(query.restrictions.breaks()), size


def _suits_cpsat(query: Query, budget: Budget) -> bool:
    """CP-SAT cannot ask a Python relation, and could hide a large repair by waiving its break."""
    rules = query.restrictions
    asks_python = callable(rules.alternative) and rules.break_set
    if asks_python or (query.cost == "repair-size" and query.max_unrepairable):
        return False
    return not budget.proofs.refuted and load_or_tools("sat.python.cp_model_helper") is not None


def _is_linear(query: Query) -> bool:
    """Whether it optimises over sums and logic alone, where a linear relaxation decides most."""
    problem = query.problem
    if problem.objective is None or (query.cost == "nothing" and query.objective_limit is None):
        return False
    conditions = [each.condition for each in problem.constraints if isinstance(each, Holds)]
    parts = nodes(problem.objective.expression, *conditions)
    return all(isinstance(each, Holds | Precedence) for each in problem.constraints) and all(
        part.operator in ("le", "eq", "not", "and", "or") or _excludes_a_number(part)
        for part in parts
        if isinstance(part, Operation)
    )


def _excludes_a_number(part: Operation) -> bool:
    return part.operator == "ne" and any(isinstance(side, Constant) for side in part.operands)
