"""What a simulation found, in the user's own units. Every interval is a 95% one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, as_json, to_json

if TYPE_CHECKING:
    import numpy as np

CONFIDENCE = 0.9


class Interval(NamedTuple):
    low: float
    high: float


class Finish(NamedTuple):
    """When the last operation ends: on average, and in so many runs of a hundred."""

    mean: float
    p50: float
    p90: float
    p99: float


class JobOutcome(NamedTuple):
    job: str
    promise: Time
    """The simulated plan's promise. The schedules that are compared with it are held to it too."""
    due: Time | None
    mean_end: float
    keeps_promise: float
    keeps_due: float | None
    intervals: dict[str, Interval]
    quote: float
    """The time by which the job is done in the simulation's `confidence` of the runs."""


class Cause(NamedTuple):
    """An operation, and how much of the mean start delay comes of its running long."""

    operation: Position
    delay_caused: float
    share: float
    intervals: dict[str, Interval]


@dataclass(frozen=True)
class Outcome:
    """How one schedule fared."""

    name: str
    schedule: Plan = field(repr=False)
    moved: float
    """The mean number of operations that start late."""
    start_delay: float
    """The mean sum of their delays."""
    on_time: float
    """The share of runs that end by the simulation's horizon."""
    finish: Finish
    tardiness: float | None
    intervals: dict[str, Interval]
    jobs: list[JobOutcome] = field(repr=False)
    causes: list[Cause] = field(repr=False)
    """The worst cause comes first. Only the simulated plan has causes."""
    finishes: "np.ndarray" = field(repr=False, compare=False)
    """Each run's finish, from the earliest up."""
    padding: float | None = None
    """For `padded`: the margin after each operation, as a share of its delay."""
    keeps_horizon: bool | None = None
    """For `padded`: False if, even with no margin, one overrun can pass the horizon."""

    def to_dict(self) -> dict[str, Any]:
        document = {
            "name": self.name,
            "moved": self.moved,
            "start_delay": self.start_delay,
            "on_time": self.on_time,
            "finish": self.finish,
            "tardiness": self.tardiness,
            "makespan": self.schedule.makespan,
            "padding": self.padding,
            "keeps_horizon": self.keeps_horizon,
            "intervals": self.intervals,
            "jobs": self.jobs,
            "causes": self.causes if self.name == "plan" else None,
        }
        given = {key: value for key, value in document.items() if value is not None}
        return as_json(given, objects=(Finish, JobOutcome, Cause))


@dataclass(frozen=True)
class Simulation:
    runs: int
    seed: int
    overrun_chance: float
    spread: float
    horizon: Time
    plans: list[Outcome]
    """`plan`, then `plain` and `padded` if they were asked for."""
    confidence: float = CONFIDENCE

    def __getitem__(self, name: str) -> Outcome:
        return {outcome.name: outcome for outcome in self.plans}[name]

    def to_dict(self) -> dict[str, Any]:
        plan = self.plans[0].schedule
        calendar = plan.instance.calendar.to_dict()
        return {
            "format": "supersol-simulation",
            "version": 1,
            "runs": self.runs,
            "seed": self.seed,
            "overrun_chance": self.overrun_chance,
            "spread": self.spread,
            "confidence": self.confidence,
            "delay": plan.settings.to_dict()["delay"],
            "horizon": to_json(self.horizon),
            **({"calendar": calendar} if calendar else {}),
            "plans": [outcome.to_dict() for outcome in self.plans],
        }
