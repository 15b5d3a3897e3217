"""The dates that customers have been given, and how they last from one plan to the next."""

from dataclasses import replace

from supersol.jobshop.instance import Commitment, Job, JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time


def committed_to(job: Job, date: Time) -> Job:
    return replace(job, commitment=Commitment(date, job.due, job.committed))


def standing_date(job: Job) -> Time | None:
    """None for a job whose date is still to be set: it is new, or its due date has changed."""
    if job.commitment and job.commitment[1:] == (job.due, job.committed):
        return job.commitment.date
    return job.committed


def date_to_meet(job: Job) -> Time | None:
    return job.due if (date := standing_date(job)) is None else date


def has_own_date(job: Job) -> bool:
    """Whether the job's date was asked for, so that other jobs may give way to win it back."""
    return job.due is not None or job.committed is not None


def with_first_dates(plan: Plan, except_late: bool = False) -> Plan:
    """The plan, in which each job that has had no date so far gets one from its promise."""
    late = set(plan.late_jobs if except_late else ())
    jobs = [
        job if job.commitment or at in late else _dated(job, promise, plan)
        for at, (job, promise) in enumerate(_promised(plan))
    ]
    return replace(plan, instance=_with_jobs(plan.instance, jobs))


def with_new_dates(plan: Plan) -> tuple[Plan, dict[int, Time]]:
    """The plan with a date for every job; and the old date of each job that now ends after it."""
    assert plan.finishes is not None
    jobs, broken = [], {}
    for at, (job, promise) in enumerate(_promised(plan)):
        date = standing_date(job)
        if date is not None and plan.finishes[at] > date:
            broken[at] = date
        jobs.append(committed_to(job, promise) if at in broken else _dated(job, promise, plan))
    return replace(plan, instance=_with_jobs(plan.instance, jobs)), broken


def _dated(job: Job, promise: Time, plan: Plan) -> Job:
    if (date := standing_date(job)) is None:
        by_due = job.due is not None and plan.settings.commit == "due"
        date = max(promise, job.due or 0) if by_due else promise
    return committed_to(job, date)


def _promised(plan: Plan) -> list[tuple[Job, Time]]:
    return list(zip(plan.instance.jobs, plan.promises or (), strict=True))


def _with_jobs(shop: JobShop, jobs: list[Job]) -> JobShop:
    return replace(shop, jobs=tuple(jobs))
