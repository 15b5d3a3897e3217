"""The verifier's own reading of a plan's settings: what breaks, by how much, and what may move."""

import re
from decimal import ROUND_CEILING, Decimal
from typing import Any

from supersol.verify.jobshop.schedule import Schedule
from supersol.verify.jobshop.shop import Shop
from supersol.verify.jobshop.values import (
    Label,
    Time,
    count_of,
    list_of,
    malformed,
    object_of,
    one_of,
    optional_time,
    time_of,
)

OBJECTIVES = ("default", "horizon", "repairable", "max-repair", "mean-repair")
_SETS = {"break_machines", "repair_jobs", "repair_machines"}
_NOISE = {"overrun_chance", "spread"}
"""They say where the free slack was put, and promise nothing."""
_RULES = {"a", "b", "delay", "objective", "horizon", "break_kind", "keep_order", "commit"}
_KEYS = _SETS | _NOISE | _RULES
_SHARE = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?%")
_LEAST_TIME = Decimal("0.000001")


class Rules:
    """The settings, with the defaults for those left out."""

    def __init__(self, settings: Any, shop: Shop) -> None:
        listed = object_of({} if settings is None else settings, "settings", _KEYS)
        given = {key: value for key, value in listed.items() if value is not None}
        self.a = count_of(given.get("a", 1), "settings.a", 1)
        self.b = count_of(given.get("b", 2), "settings.b", 0)
        delay = given.get("delay", 2)
        self._is_share = isinstance(delay, str) and _SHARE.fullmatch(delay) is not None
        self._delay = time_of(Decimal(delay[:-1]) if self._is_share else delay, "settings.delay")
        if self._delay == 0:
            raise malformed("settings.delay", "above 0", delay)
        self.objective = one_of(given.get("objective", "default"), "settings.objective", OBJECTIVES)
        self.horizon = optional_time(given.get("horizon"), "settings.horizon")
        kind = one_of(given.get("break_kind", "late"), "settings.break_kind", ("late", "overrun"))
        self.overrun = kind == "overrun"
        self.keep_order = one_of(
            given.get("keep_order", False), "settings.keep_order", (True, False)
        )
        if given.keys().isdisjoint(_SETS):
            self._break_machines = self._repair_machines = set(shop.machines.number.values())
            self._repair_jobs = set(range(len(shop.jobs)))
            return
        machines = {label: [number] for label, number in shop.machines.number.items()}
        machines |= shop.machines.groups
        machines = {str(label): members for label, members in machines.items()} | machines
        jobs: dict[Label, list[int]] = {job: [job] for job in range(len(shop.jobs))}
        jobs |= {shop.job_label(job): [job] for job in range(len(shop.jobs))}
        self._break_machines = _chosen(given, "break_machines", machines)
        self._repair_machines = _chosen(given, "repair_machines", machines)
        self._repair_jobs = _chosen(given, "repair_jobs", jobs)

    def delays(self, schedule: Schedule) -> list[Time]:
        """For each operation. One whose delay is 0 is in no break."""
        shop, delays = schedule.shop, list[Time]()
        for op in range(len(shop.job)):
            is_past = op in shop.started and not (self.overrun and schedule.end[op] > shop.now)
            if is_past or schedule.machine[op] not in self._break_machines:
                delays.append(0)
            elif op in shop.own_delay:
                delays.append(shop.own_delay[op])
            elif self._is_share:
                share = (Decimal(schedule.duration[op]) * self._delay).scaleb(-2)
                delays.append(
                    time_of(share.quantize(_LEAST_TIME, ROUND_CEILING).normalize(), "a share")
                )
            else:
                delays.append(self._delay)
        return delays

    def movable(self, schedule: Schedule) -> set[int]:
        """The operations that may be among the others of a repair."""
        return {
            op
            for op, job in enumerate(schedule.shop.job)
            if job in self._repair_jobs and schedule.machine[op] in self._repair_machines
        } - schedule.shop.started.keys()


def _chosen(given: dict[str, Any], key: str, members: dict[Label, list[int]]) -> set[int]:
    labels = list_of(given[key], f"settings.{key}") if key in given else members
    for label in labels:
        if type(label) not in (int, str) or label not in members:
            raise malformed(f"each entry of settings.{key}", "in the instance", label)
    return {number for label in labels for number in members[label]}
