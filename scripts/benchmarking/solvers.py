"""Timed, verified solves by supersol or a peer. These run in the measured process."""

import time
from dataclasses import dataclass
from importlib import import_module

import supersol
from scripts.benchmarking.crew_plants import crew_plant
from scripts.benchmarking.instances import random_plant, random_shop
from scripts.benchmarking.processes import peak_megabytes
from supersol import JobShop, Plan
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import to_json
from supersol.verify import verify_plan

SUPERSOL = "supersol"
PEERS = ("textbook", "linked", "padding", "two-step", "dispatching", "pyjobshop")


@dataclass(frozen=True)
class Contest:
    """What every solver is given alike."""

    shop: JobShop
    settings: Settings
    time_limit: float
    cores: int

    @property
    def is_real(self) -> bool:
        return self.shop.has_options or self.shop.has_due_dates or not self.settings.fits_version_1


@dataclass(frozen=True)
class Run:
    solver: str
    status: str
    horizon: float | None = None
    bound: float | None = None
    first_plan_seconds: float | None = None
    seconds: float | None = None
    """The whole call: for supersol with its verifier, for a peer with building its model."""
    megabytes: float | None = None
    tardiness: float | None = None

    @property
    def proved(self) -> bool:
        return self.status == "optimal"


def measure(solver: str, contests: list[Contest], time_first_plan: bool = True) -> list[Run]:
    warm_up(solver, contests[0].cores, contests[0].is_real)
    return [_measure(solver, contest, time_first_plan) for contest in contests]


def warm_up(solver: str, cores: int, real: bool = False) -> None:
    """Import and load, or compile, all that a solve needs: a process does that only once."""
    sizes = [(3, 3), (15, 15)] if solver == SUPERSOL else [(3, 3)]
    settings = Settings(break_machines=() if solver == "pyjobshop" else None)
    for size in sizes:
        _solve(solver, Contest(random_shop(size, seed=0), settings, 0.2, cores), False)
        if real:
            _solve(solver, Contest(random_plant(size, seed=0), settings, 0.2, cores), False)
    if real and solver == SUPERSOL:
        _solve(
            solver, Contest(crew_plant(30, seed=0), Settings(keep_order=True), 0.2, cores), False
        )


def _measure(solver: str, contest: Contest, time_first_plan: bool) -> Run:
    began = time.perf_counter()
    plan = _solve(solver, contest, time_first_plan)
    seconds = time.perf_counter() - began
    megabytes = peak_megabytes()
    verify_plan(plan.to_dict())
    if plan.unrepairable or plan.undecided:
        raise supersol.InvalidPlan("the plan is not a super solution")
    figures = plan.horizon, plan.lower_bound, plan.tardiness
    horizon, bound, tardiness = (each if each is None else to_json(each) for each in figures)
    first_seconds = _first_plan_seconds(plan)
    return Run(solver, plan.status, horizon, bound, first_seconds, seconds, megabytes, tardiness)


def _solve(solver: str, contest: Contest, time_first_plan: bool) -> Plan:
    shop, settings = contest.shop, contest.settings
    if solver == SUPERSOL:
        options = {"time_limit": contest.time_limit, "workers": contest.cores}
        return supersol.solve(shop, **settings.to_dict(), **options)
    # Imported here, so that OR-Tools does not count in supersol's memory.
    from scripts.benchmarking.peers.cpsat import Limits

    peer = import_module(f"scripts.benchmarking.peers.{solver.replace('-', '_')}")
    return peer.solve(shop, settings, Limits(contest.time_limit, contest.cores, time_first_plan))


def _first_plan_seconds(plan: Plan) -> float | None:
    found = (step["seconds"] for step in plan.stats.get("trace", []) if step["value"] is not None)
    return next(found, plan.stats.get("first_plan_seconds"))
