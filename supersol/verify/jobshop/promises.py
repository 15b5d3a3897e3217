"""Checks what a plan says of each job's promise, and of the tardiness that follows from them."""

from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.shop import Shop
from supersol.verify.jobshop.values import Time, list_of, optional_time, printable, time_of


def check_promises(
    document: dict[str, Any], shop: Shop, latest_ends: list[Time], is_super: bool
) -> None:
    """Each figure is checked where the plan has it. Early plans have none."""
    promises = [latest_ends[job[-1]] + shop.wait.get(job[-1], 0) if job else 0 for job in shop.jobs]
    if (stated := document.get("promises")) is not None:
        if len(list_of(stated, "promises")) != len(promises):
            raise InvalidPlan(f"promises has {len(stated)} times for {len(promises)} jobs")
        for job, promise in enumerate(promises):
            if time_of(stated[job], f"promises[{job}]") != promise:
                raise InvalidPlan(
                    f"job {printable(shop.job_label(job))} is promised for {stated[job]}, but its "
                    f"latest end over the schedule and the repairs is {promise}"
                )
    tardiness = sum(weight * max(0, promises[job] - due) for job, (due, weight) in shop.due.items())
    stated = optional_time(document.get("tardiness"), "tardiness")
    if stated is not None and _compared(stated, tardiness) != 0:
        raise InvalidPlan(f"the tardiness is {stated}, but the promises give {tardiness}")
    bound = optional_time(document.get("tardiness_bound"), "tardiness_bound")
    if bound is not None and is_super and _compared(bound, tardiness) > 0:
        raise InvalidPlan(f"the tardiness bound {bound} is above the tardiness {tardiness}")


def _compared(stated: Time, exact: Time) -> Time:
    """A weight times a time may have more digits than the float that JSON keeps of it."""
    is_rounded = not isinstance(exact, int) and exact != int(exact)
    return 0 if is_rounded and float(str(stated)) == float(exact) else stated - exact
