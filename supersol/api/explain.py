"""`supersol.explain`."""

from typing import Any

from supersol.api.schedules import Source, valid_schedule
from supersol.errors import InputError
from supersol.jobshop.explanation import Explainer, Explanation
from supersol.jobshop.options import job_position


def explain(plan: Source, job: str | int, **reading: Any) -> Explanation:
    """Why a job ends when it does. The `parts` of the answer add up to its `end`.

    `plan` is a plan, or the path of a plan or of a table with a start column. `job` is a name, or
    a number for a position from 0. Other keywords are those of `read_schedule`.
    """
    schedule = valid_schedule(plan, **reading)
    count = len(schedule.instance.jobs)
    position = job if type(job) is int else job_position(schedule.instance, job, "JOB")
    if not 0 <= position < count:
        raise InputError(f"there is no job {job}; the positions are 0 to {count - 1}")
    return Explainer(schedule).explain(position)
