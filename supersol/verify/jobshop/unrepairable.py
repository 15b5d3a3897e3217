"""Confirms that the breaks listed as unrepairable have no repair."""

from collections.abc import Callable

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.repair_search import RepairSearch, Unsettled
from supersol.verify.jobshop.repairs import Break
from supersol.verify.jobshop.shop import Shop
from supersol.verify.jobshop.waiting import Waiting

FIRST_STEPS = 30


def confirm_unrepairable(
    breaks: list[Break], search: RepairSearch | Waiting, shop: Shop, stop: Callable[[], bool] | None
) -> list[int]:
    """Returns the places of those that `stop` left unconfirmed.

    Each round allows ten times the steps of the last, so one long proof starves no short one.
    """
    allowed = FIRST_STEPS

    def give_up(steps: int) -> bool:
        return stop is not None and (steps >= allowed or stop())

    def is_confirmed(broken: Break) -> bool:
        try:
            moves = search.find(broken, give_up)
        except Unsettled:
            return False
        if moves is not None:
            repair = ", ".join(f"{shop.name(op)} to {start}" for op, start in moves.items())
            raise InvalidPlan(
                f"the break of {shop.names(broken)} is listed as unrepairable, "
                f"but has a repair: move {repair}"
            )
        return True

    left = list(range(len(breaks)))
    while left := [place for place in left if not is_confirmed(breaks[place])]:
        if stop is not None and stop():
            break
        allowed *= 10
    return left
