"""Verifying against the clock: the time that is kept back for it, and when it must stop."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from math import inf

from supersol.errors import TimeLimitWarning
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.solver.budget import Budget
from supersol.verify.jobshop import verify_shop_plan

CHECK_SECONDS = 3.5e-5
"""Roughly what it takes, for each break and each variable, to build a plan and verify it."""
REFUTE_SECONDS = 1.5e-4
"""The same where breaks may be unrepairable, which the verifier must search to confirm."""
EASY_MOVES, MAX_SLOWDOWN = 4, 16
"""Past EASY_MOVES, that search slows as the cube of the moves. At most MAX_SLOWDOWN is counted."""
VARIABLES_PER_MOVE = 25
"""At most one move counts for so many variables, since a small problem is quick whatever b is."""
JOB_COST = 3
"""Reading, linking and writing a job takes as long as checking so many operations."""
NOTICEABLE_SECONDS = 1
GRACE_SECONDS = 0.5
"""However late it is, the verifier has this long for the breaks that are quick to confirm."""


def keep_back(budget: Budget, seconds: float) -> None:
    """End the search so much sooner, but take no more than half the time that it has left."""
    if budget.time_limit is not None:
        budget.time_limit -= min(seconds, max(0.0, budget.time_limit - budget.seconds) / 2)


def keep_back_for_size(
    budget: Budget, size: tuple[int, int, int], plans: int = 1, refuting: bool = False
) -> None:
    """`size` is the variables, the breaks and b. With `refuting`, breaks may be unrepairable.

    Refuting gets a smaller share of the limit, since a break that is not confirmed in time is only
    left undecided.
    """
    if (limit := budget.time_limit) is None:
        return
    variables, breaks, b = size
    warn_if_too_short(limit, variables + breaks)
    count = plans * (variables + breaks)
    seconds = min(0.8 * limit, count * CHECK_SECONDS)
    if refuting:
        moves = min(b, variables // VARIABLES_PER_MOVE)
        slowdown = min(MAX_SLOWDOWN, max(1, moves / EASY_MOVES) ** 3)
        seconds = max(seconds, min(0.3 * limit, count * REFUTE_SECONDS * slowdown))
    budget.time_limit = limit - seconds


def warn_if_too_short(limit: float, size: int) -> None:
    """`size` counts the variables and the breaks."""
    checking = size * CHECK_SECONDS
    if checking > limit + NOTICEABLE_SECONDS:
        warnings.warn(
            "the time limit cannot be kept: building and verifying "
            f"a plan of this size takes about {checking:,.0f} s",
            TimeLimitWarning,
            stacklevel=6,
        )


def warn_of_a_large_shop(limit: float | None, shop: JobShop, reads_plan: bool = False) -> None:
    """Warn before the shop is set up, which takes seconds. A plan that is read is verified too."""
    if limit is not None:
        plans = 1 + reads_plan
        warn_if_too_short(limit, 2 * plans * shop.operation_count + JOB_COST * len(shop.jobs))


def stop_when_late(budget: Budget) -> Callable[[], bool]:
    """Tells the verifier to stop, once the user's whole limit or Ctrl-C has come."""
    first_asked = inf

    def stop() -> bool:
        nonlocal first_asked
        now, limit = budget.seconds, budget.whole_limit
        first_asked = min(first_asked, now)
        late = budget.interrupted or (limit is not None and now >= limit)
        return late and now >= first_asked + GRACE_SECONDS

    return stop


def confirmed(plan: Plan, budget: Budget) -> Plan:
    """The plan, verified. The verifier must search to confirm that a break is unrepairable, and
    the breaks that it has no time for become undecided."""
    unconfirmed = set(verify_shop_plan(plan.to_dict(), stop_when_late(budget)))
    if not unconfirmed:
        return plan
    undecided = [*plan.undecided, *(plan.unrepairable[at] for at in unconfirmed)]
    return replace(
        plan,
        status="feasible",
        unrepairable=[each for at, each in enumerate(plan.unrepairable) if at not in unconfirmed],
        undecided=sorted(undecided, key=lambda broken: (len(broken), broken)),
    )
