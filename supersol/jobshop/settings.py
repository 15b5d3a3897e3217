"""What is asked of a job shop plan, in the user's own names and units."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from typing import Any, Literal

from supersol.jobshop.instance import Label, Operation
from supersol.jobshop.units import MAX_DECIMALS, Time, to_json, to_time

Position = tuple[int, int]
"""An operation: its job and its index in the job, both from 0."""

BreakKind = Literal["late", "overrun"]
Commit = Literal["due", "promise"]
ShopGoal = Literal["default", "horizon", "repairable", "max-repair", "mean-repair"]

_LEAST_TIME = Decimal(10) ** -MAX_DECIMALS


@dataclass(frozen=True)
class Share:
    """A delay of so many per cent of each operation's duration."""

    percent: Time

    def __str__(self) -> str:
        return f"{Decimal(self.percent):f}%"

    def of(self, duration: Time) -> Time:
        """Exact, unless it has more decimals than a time may; then it is rounded up."""
        exact = Decimal(duration) * self.percent / 100
        return to_time(exact.quantize(_LEAST_TIME, ROUND_CEILING))


@dataclass(frozen=True)
class Settings:
    """None for a set means all. Machines are the instance's labels, and jobs are positions."""

    a: int = 1
    b: int = 2
    delay: Time | Share = 2
    break_machines: tuple[Label, ...] | None = None
    repair_jobs: tuple[int, ...] | None = None
    repair_machines: tuple[Label, ...] | None = None
    objective: ShopGoal = "default"
    horizon: Time | None = None
    break_kind: BreakKind = "late"
    keep_order: bool = False
    commit: Commit = "due"
    """Whether a job's committed date is its first promise even where it is due later."""
    overrun_chance: float = 0
    spread: float = 0
    """The noise that the free slack is placed for. It is no part of the guarantee."""

    @property
    def has_noise(self) -> bool:
        return bool(self.overrun_chance or self.spread)

    def delay_of(self, op: Operation, duration: Time) -> Time:
        """How late the operation is if it breaks, on a machine where it takes `duration`."""
        if op.delay is not None:
            return op.delay
        return self.delay.of(duration) if isinstance(self.delay, Share) else self.delay

    def to_dict(self) -> dict[str, Any]:
        sets = {
            "break_machines": self.break_machines,
            "repair_jobs": self.repair_jobs,
            "repair_machines": self.repair_machines,
        }
        document = {
            "a": self.a,
            "b": self.b,
            "delay": str(self.delay) if isinstance(self.delay, Share) else to_json(self.delay),
            **{name: None if labels is None else list(labels) for name, labels in sets.items()},
            "objective": self.objective,
            "horizon": None if self.horizon is None else to_json(self.horizon),
        }
        if self.break_kind != "late":
            document["break_kind"] = self.break_kind
        if self.keep_order:
            document["keep_order"] = True
        if self.commit != "due":
            document["commit"] = self.commit
        if self.has_noise:
            document |= {"overrun_chance": self.overrun_chance, "spread": self.spread}
        return document

    @property
    def fits_version_1(self) -> bool:
        new = self.keep_order or self.break_kind != "late" or self.objective == "horizon"
        return not (new or self.commit != "due" or isinstance(self.delay, Share))
