"""The examples with events as a researcher writes them for CP-SAT: a copy for each event."""

import time
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from scripts.benchmarking.event_examples import Auction, Example, Project, Roster
from scripts.benchmarking.peers.textbook_models import STATUSES

Answer = tuple[str, int | None]
"""The status, and the cost: minus the revenue, the dislike, or the guarantee."""


def solve(example: Example, time_limit: float) -> Answer:
    deadline = time.perf_counter() + time_limit
    if isinstance(example, Auction):
        return _auction(example, deadline)
    return (
        _roster(example, deadline) if isinstance(example, Roster) else _project(example, deadline)
    )


def _minimised(cp: Any, cost: Any, deadline: float) -> Answer:
    cp.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = max(0.0, deadline - time.perf_counter())
    status = STATUSES[solver.solve(cp)]
    return status, round(solver.objective_value) if status in ("optimal", "feasible") else None


def _auction(data: Auction, deadline: float) -> Answer:
    cp: Any = cp_model.CpModel()
    rivals = data.rivals()

    def sale() -> tuple[list[Any], Any]:
        win = [cp.new_bool_var("") for _ in data.prices]
        for bids in rivals:
            cp.add_at_most_one(win[at] for at in bids)
        return win, cp_model.LinearExpr.weighted_sum(win, data.prices)

    win, revenue = sale()
    status, plain = _minimised(cp, -revenue, (time.perf_counter() + deadline) / 2)
    if plain is None:
        return status, None
    for at, chance in enumerate(data.chances):
        if chance >= data.min_chance:
            repair, left = sale()
            revoked = [cp.new_bool_var("") for _ in win]
            for other in range(len(win)):
                if other != at:
                    cp.add_bool_or(~win[other], repair[other], revoked[other])
            cp.add(cp_model.LinearExpr.weighted_sum(revoked, data.fees) <= data.fund)
            cp.add_implication(win[at], ~repair[at])
            cp.add(100 * left >= data.percent * -plain).only_enforce_if(win[at])
    second, cost = _minimised(cp, -revenue, deadline)
    return "feasible" if (status, second) == ("feasible", "optimal") else second, cost


def _roster(data: Roster, deadline: float) -> Answer:
    cp: Any = cp_model.CpModel()
    days = range(len(data.dislikes[0]))

    def cell() -> dict[str, Any]:
        shifts = {shift: cp.new_bool_var("") for shift in ("off", "day", "night")}
        cp.add_exactly_one(shifts.values())
        return shifts

    def constrain(duty: list[list[dict[str, Any]]], first: int) -> None:
        for day in days[first:]:
            for shift, need in data.cover.items():
                cp.add(sum(own[day][shift] for own in duty) >= need)
        for own in duty:
            cp.add(sum(x["off"] for x in own) >= len(own) - data.most_shifts)
            for x, y in pairwise(own[max(0, first - 1) :]):
                cp.add_bool_or(~x["night"], ~y["day"])

    duty = [[cell() for _ in days] for _ in data.dislikes]
    constrain(duty, 0)
    for nurse, first in ((nurse, day) for nurse in range(len(duty)) for day in days):
        repair = [own[:first] + [cell() for _ in days[first:]] for own in duty]
        constrain(repair, first)
        moved = []
        for other, day in ((other, day) for other in range(len(duty)) for day in days[first:]):
            if other == nurse and day < first + data.absence:
                cp.add_bool_or(duty[nurse][first]["off"], repair[nurse][day]["off"])
                continue
            moved.append(cp.new_bool_var(""))
            for shift, held in duty[other][day].items():
                cp.add_bool_or(~held, repair[other][day][shift], moved[-1])
        cp.add(sum(moved) <= data.b)
    dislike = sum(
        amount * duty[nurse][day][shift]
        for nurse, own in enumerate(data.dislikes)
        for day in days
        for shift, amount in own[day].items()
    )
    return _minimised(cp, dislike, deadline)


def _project(data: Project, deadline: float) -> Answer:
    """Like supersol, it then breaks ties by the makespan of the schedule itself."""
    cp: Any = cp_model.CpModel()
    guarantee, makespan = (cp.new_int_var(0, 2 * data.horizon, "") for _ in range(2))

    def schedule(end: Any) -> list[Any]:
        start = [cp.new_int_var(0, data.horizon, "") for _ in data.lengths]
        tasks = list(zip(start, data.lengths, strict=True))
        for before, after in data.arcs:
            cp.add(start[before] + data.lengths[before] <= start[after])
        for x, length in tasks:
            cp.add(x + length <= end)
        intervals = [cp.new_fixed_size_interval_var(*task, "") for task in tasks]
        for crew in data.crews:
            cp.add_cumulative(intervals, crew, data.capacity)
        return start

    start = schedule(makespan)
    cp.add(makespan <= guarantee)
    for at, late in enumerate(start):
        repair, moved = schedule(guarantee), []
        cp.add(repair[at] >= late + data.delay)
        for x, new in zip(start, repair, strict=True):
            if x is not late:
                moved.append(cp.new_bool_var(""))
                cp.add(new >= x)
                cp.add(new == x).only_enforce_if(~moved[-1])
                cp.add(x >= late).only_enforce_if(moved[-1])
        cp.add(sum(moved) <= data.b)
    status, best = _minimised(cp, guarantee, deadline)
    if status == "optimal":
        cp.add(guarantee == best)
        status = "optimal" if _minimised(cp, makespan, deadline)[0] == "optimal" else "feasible"
    return status, best
