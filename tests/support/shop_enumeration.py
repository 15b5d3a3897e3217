"""Super solutions of tiny shops, by listing every schedule and applying the definition to them."""

from dataclasses import replace
from functools import cached_property
from itertools import product
from math import inf

import numpy as np

from tests.support.schedules import ways_of
from tests.support.shop_definition import Definition

_NEVER = 10**6


class Enumeration(Definition):
    """Every schedule within `horizon`. Keep to about five operations with short whole durations."""

    def __init__(self, shop, settings, horizon):
        super().__init__(shop, settings)
        self.horizon = horizon
        table = np.zeros((1, 0), dtype=int)
        for number, op in enumerate(self.ops):
            starts = np.arange(horizon - op.duration + 1)
            table = np.column_stack(
                [table.repeat(len(starts), axis=0), np.tile(starts, len(table))]
            )
            table = table[self.fits(table, self.durations, number)]
        self._table = np.asfortranarray(
            table[(self.done(table, self.durations) <= horizon).all(axis=1)]
        )

    @cached_property
    def schedules(self):
        return list(map(tuple, self._table.tolist()))

    def _within_limits(self, table, broken):
        """For each order of the machines: the rows it repairs, the sizes and the jobs' ends."""
        lengths = self.lengths(broken)
        for right, size, new in self.repairs(table, broken):
            ends = self.done(new, lengths)
            yield right & (size <= self.settings.b) & (ends <= self.horizon).all(axis=1), size, ends

    def _smallest(self, table):
        """A list for each row, with the fewest others for each break; None if that is above b."""
        sizes = np.full((len(table), len(self.breaks)), _NEVER)
        for column, broken in enumerate(self.breaks):
            for right, size, _ in self._within_limits(table, broken):
                sizes[right, column] = np.minimum(sizes[right, column], size[right])
        return [[None if size == _NEVER else size for size in row] for row in sizes.tolist()]

    def repair_sizes(self, schedule):
        return dict(zip(self.breaks, self._smallest(np.array([schedule]))[0], strict=True))

    @cached_property
    def sizes(self):
        """The smallest repairs of every schedule."""
        return dict(zip(self.schedules, self._smallest(self._table), strict=True))

    @property
    def super_solutions(self):
        return [schedule for schedule, sizes in self.sizes.items() if None not in sizes]

    def best(self, objective):
        """The fewest unrepairable breaks, or the least largest or total repair; None if none."""
        if objective == "repairable":
            return min((sizes.count(None) for sizes in self.sizes.values()), default=None)
        cost = {"max-repair": max, "mean-repair": sum}[objective]
        return min((cost([0, *self.sizes[start]]) for start in self.super_solutions), default=None)

    def least(self, most_tardiness=inf):
        """The least (tardiness, horizon) of a super solution; None if there is none."""
        table = self._table
        floor = self.done(table, self.durations)
        if most_tardiness < inf and self.settings.objective != "horizon":
            jobs = [(n, job) for n, job in enumerate(self.shop.jobs) if job.due is not None]
            late = [job.weight * np.maximum(0, floor[:, n] - job.due) for n, job in jobs]
            kept = sum(late, 0 * floor[:, 0]) <= most_tardiness
            table, floor = table[kept], floor[kept]
        for broken in self.breaks:
            soonest = np.full_like(floor, _NEVER)
            for right, _, ends in self._within_limits(table, broken):
                soonest[right] = np.minimum(soonest[right], ends[right])
            kept = soonest[:, 0] < _NEVER
            table, floor = table[kept], np.maximum(floor, soonest)[kept]
        # Each job's soonest end may need a different repair, so the floor only ranks the rows.
        floors, firsts = np.unique(floor, axis=0, return_inverse=True)
        best = (inf, inf)
        for bound, group in sorted((self._cost(row), n) for n, row in enumerate(floors.tolist())):
            for schedule in table[firsts.ravel() == group] if bound < best else ():
                best = min(best, *map(self._cost, self.promises(schedule)))
                if best == bound:
                    break
        return None if best[0] == inf else best

    def promises(self, schedule):
        """The jobs' promises under each choice of repairs for a schedule."""
        table = np.array([schedule])
        found = {tuple(self.done(table, self.durations)[0].tolist())}
        for broken in self.breaks:
            repairs = self._within_limits(table, broken)
            ends = {tuple(ends[0].tolist()) for right, _, ends in repairs if right[0]}
            found = {tuple(map(max, one, other)) for one in found for other in ends}
        return found

    def _cost(self, promises):
        promised = zip(self.shop.jobs, promises, strict=True)
        late = [job.weight * max(0, end - job.due) for job, end in promised if job.due is not None]
        return 0 if self.settings.objective == "horizon" else sum(late), max(promises)


def assignments(shop):
    """Each choice of machines, shaped like a plan's, with the shop that it leaves."""
    ways = [
        list(product(*([on for on, _ in shop.options_of(op)] for op in job.operations)))
        for job in shop.jobs
    ]
    for machines in product(*ways):
        yield [list(row) for row in machines], shop.assigned(machines)


def choices(shop):
    """Each choice of options and resources, as the shop that it leaves."""
    ways = [list(product(*(ways_of(shop, op) for op in job.operations))) for job in shop.jobs]
    return map(shop.with_choices, product(*ways))


def least_cost_near(shop, settings, cost, beyond=3):
    """The least cost among the plans that are no worse than `cost`, or end up to `beyond` later.

    It tests a claimed optimum where there are too many schedules for `least_cost`.
    """
    horizon = cost[1] + beyond * (cost[0] > 0)
    found = (Enumeration(each, settings, horizon).least(cost[0]) for each in choices(shop))
    return min(filter(None, found), default=None)


def least_cost(shop, settings):
    """The least (tardiness, horizon) over all machines, within the settings' horizon; or None.

    The tardiness is 0 without due dates, and for the objective `horizon`.
    """
    best = None
    for assigned in choices(shop):
        latest = (
            _roomy_horizon(assigned, settings) if settings.horizon is None else settings.horizon
        )
        # Short horizons have few schedules, and a longer one can only help with tardiness.
        for horizon in sorted({*range(latest // 2, latest, 3), latest}):
            found = Enumeration(assigned, settings, horizon).least()
            best = min(filter(None, (best, found)), default=None)
            if best is not None and best <= (0, horizon + 1):
                break
    return best


def least_horizon(shop, settings):
    return least_cost(shop, replace(settings, objective="horizon", horizon=None))[1]


def _roomy_horizon(shop, settings):
    """Time for all to run in turn, each with room for its delay, after the last fixed time."""
    rules = Definition(shop, settings)
    fixed = [end for times in rules.down.values() for _, end in times]
    fixed += [each.release for each in (*shop.jobs, *shop.operations)]
    changeover = max((each.time for on in shop.equipment for each in on.changeovers), default=0)
    spans = (rules.durations + rules.delays + rules.waits + changeover).tolist()
    all_on = np.flatnonzero(np.all(list(rules.on.values()), axis=0))
    return int(all_on[all_on >= max(shop.now, *fixed)][sum(spans)])
