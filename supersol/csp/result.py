"""What a search answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from supersol.csp.restrictions import Break

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
"""`optimal` and `infeasible` are proved; `unknown` means that a limit came before any answer."""

Goal = Literal["default", "repairable", "max-repair", "mean-repair"]

Repairs = dict[Break, dict[int, int] | None]
"""For each break, the new values of the broken variables and the others; None if there are none."""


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
    auxiliary: frozenset[int] = frozenset()
    """The variables whose moves do not count."""
    failed: Sequence[Break] | None = None
    """When `infeasible`: the breaks that the proof rests on, if the search knows them."""

    @property
    def unrepairable(self) -> int:
        """An undecided break counts as unrepairable, since no repair of it is known."""
        return sum(moves is None for moves in self.repairs.values()) + len(self.undecided)

    @property
    def repair_sizes(self) -> list[int]:
        """How many others each repair changes."""
        return [
            len(moves.keys() - self.auxiliary) - len(broken)
            for broken, moves in self.repairs.items()
            if moves
        ]
