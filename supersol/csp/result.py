"""What a search answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from supersol.csp.restrictions import Break, Restrictions

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
"""`optimal` and `infeasible` are proved; `unknown` means that a limit came before any answer."""

Goal = Literal["default", "repairable", "max-repair", "mean-repair"]

Repairs = dict[Break, dict[int, int] | None]
"""For each break, the new values of the variables that change; None if it has no repair."""


Solution = TypeVar("Solution")
"""The values of a CSP's variables, or a schedule."""


@dataclass(frozen=True)
class Result(Generic[Solution]):
    status: Status
    values: Solution | None = None
    repairs: Repairs = field(default_factory=dict)
    """Every break of `values` that is not undecided."""
    bound: int | None = None
    """A proved bound on the objective: from below when minimising, from above when maximising."""
    undecided: Sequence[Break] = ()
    """The breaks for which a limit came before a repair, or a proof that there is none."""
    rules: Restrictions | None = None
    """A model's restrictions, which say what each move costs."""
    failed: Sequence[Break] | None = None
    """When `infeasible`: the breaks that the proof rests on, if the search knows them."""

    @property
    def unrepairable(self) -> int:
        """An undecided break counts as unrepairable, since no repair of it is known."""
        return sum(moves is None for moves in self.repairs.values()) + len(self.undecided)

    @property
    def repair_sizes(self) -> list[int]:
        """What each repair costs, which by default is the number of others that it changes."""
        values: Any = self.values
        return [
            self.rules.repair_cost(values, broken, moves)
            if self.rules
            else len(moves) - len(broken)
            for broken, moves in self.repairs.items()
            if moves is not None
        ]
