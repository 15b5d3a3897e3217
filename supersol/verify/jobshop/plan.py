"""Checks the JSON form of a job shop plan against the definition of a super solution."""

from collections.abc import Callable
from decimal import MAX_PREC, Context, localcontext
from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.repair_search import RepairSearch, Unsettled
from supersol.verify.jobshop.repairs import Break, Moves, Repairs, Rules
from supersol.verify.jobshop.schedule import Schedule, Sequences
from supersol.verify.jobshop.shop import Shop
from supersol.verify.jobshop.values import (
    Time,
    list_of,
    malformed,
    object_of,
    optional_list,
    optional_time,
    printable,
    time_of,
)
from supersol.verify.jobshop.waiting import Waiting

EXACT = Context(prec=MAX_PREC)

FIRST_STEPS = 30


def verify_shop_plan(document: dict[str, Any], stop: Callable[[], bool] | None = None) -> list[int]:
    """Raise InvalidPlan, naming the first thing wrong.

    That no better plan exists (`optimal`), or none at all (`infeasible`), is not checked.
    Once `stop` is true, the search that confirms the unrepairable breaks ends. The places in
    `unrepairable` of those that it has not confirmed are returned.
    """
    with localcontext(EXACT):
        shop = Shop(object_of(document, "the plan").get("instance"))
        rules = Rules(document.get("settings"), shop)
        status = document.get("status")
        if status in ("optimal", "feasible"):
            return _check_answer(document, shop, rules, stop)
        if status not in ("infeasible", "unknown"):
            raise malformed("status", "optimal, feasible, infeasible or unknown", status)
        _check_no_answer(document)
        return []


def check_schedule(document: dict[str, Any]) -> Time:
    """The makespan, if a plan's starts and machines fit its instance. Else raises InvalidPlan."""
    with localcontext(EXACT):
        return schedule_in(document, Shop(document.get("instance"))).makespan


def schedule_in(entry: dict[str, Any], shop: Shop) -> Schedule:
    """The checked schedule of a plan, or of one of its solutions."""
    kind = Sequences if shop.has_capacity_rules else Schedule
    return kind(shop, *map(entry.get, ("starts", "machines", "resources", "ends")))


def repairs_of(schedule: Schedule, rules: Rules, horizon: Time) -> Repairs:
    return (Waiting if isinstance(schedule, Sequences) else Repairs)(schedule, rules, horizon)


def search_of(repairs: Repairs) -> Waiting | RepairSearch:
    return repairs if isinstance(repairs, Waiting) else RepairSearch(repairs)


def _check_no_answer(document: dict[str, Any]) -> None:
    of_schedule = ("starts", "ends", "machines", "resources", "makespan", "promises", "tardiness")
    for key in (*of_schedule, "solutions", "repairs", "unrepairable", "undecided"):
        if document.get(key) not in (None, []):
            raise InvalidPlan(f"the status is {document['status']}, yet the plan has {key}")
    for key in ("horizon", "lower_bound", "tardiness_bound"):
        _time_in(document, key)


def _check_answer(
    document: dict[str, Any], shop: Shop, rules: Rules, stop: Callable[[], bool] | None
) -> list[int]:
    schedule = schedule_in(document, shop)
    horizon = time_of(document.get("horizon"), "horizon")
    _check_times(document, schedule, rules, horizon)
    repairs, listed = repairs_of(schedule, rules, horizon), set[Break]()
    latest_ends = _check_repairs(_list_in(document, "repairs"), repairs, listed)
    unrepairable, undecided = list[Break](), list[Break]()
    for key, breaks in ("unrepairable", unrepairable), ("undecided", undecided):
        for entry in _list_in(document, key):
            breaks.append(_read_break(entry, repairs, listed))
    for broken in repairs.breaks():
        if broken not in listed:
            raise InvalidPlan(
                f"the break of {shop.names(broken)} is in neither repairs nor unrepairable"
            )
    if undecided and document["status"] == "optimal":
        raise InvalidPlan(
            f"the status is optimal, but the break of {shop.names(undecided[0])} is undecided"
        )
    if undecided and document.get("version") == 1:
        raise InvalidPlan("a plan with undecided breaks must be of version 2")
    unconfirmed = []
    if unrepairable:
        unconfirmed = _confirm_unrepairable(unrepairable, search_of(repairs), shop, stop)
    if unrepairable and document["status"] == "optimal" and rules.objective != "repairable":
        raise InvalidPlan(
            "the plan claims to be an optimal super solution, "
            f"but the break of {shop.names(unrepairable[0])} has no repair"
        )
    _check_promises(document, shop, latest_ends, is_super=not (unrepairable or undecided))
    asked = horizon if rules.horizon is None else rules.horizon
    _check_solutions(_list_in(document, "solutions"), shop, rules, asked)
    return unconfirmed


def _check_repairs(entries: list[Any], repairs: Repairs, listed: set[Break]) -> list[Time]:
    """Returns each operation's latest end over the schedule and these repairs."""
    shop, latest_ends = repairs.schedule.shop, repairs.schedule.end.copy()
    for entry in entries:
        broken = _read_break(object_of(entry, "each repair").get("break"), repairs, listed)
        try:
            spans = repairs.check(broken, _read_moves(entry.get("moves"), shop))
        except InvalidPlan as error:
            raise InvalidPlan(f"in the repair of {shop.names(broken)}, {error}") from None
        for op, (_, end) in spans.items():
            if end > latest_ends[op]:
                latest_ends[op] = end
    return latest_ends


def _check_times(document: dict[str, Any], schedule: Schedule, rules: Rules, horizon: Time) -> None:
    makespan = _time_in(document, "makespan")
    if makespan is not None and makespan != schedule.makespan:
        raise InvalidPlan(
            f"the makespan is {makespan}, but the schedule ends at {schedule.makespan}"
        )
    _check_within(schedule, horizon)
    if rules.horizon is not None and horizon > rules.horizon:
        raise InvalidPlan(f"the horizon is {horizon}, past the {rules.horizon} that was asked for")
    bound = _time_in(document, "lower_bound")
    if bound is not None and bound > horizon:
        raise InvalidPlan(f"the lower bound {bound} is above the horizon {horizon}")


def _check_within(schedule: Schedule, horizon: Time) -> None:
    if schedule.makespan > horizon:
        last = schedule.shop.name(schedule.last)
        raise InvalidPlan(f"{last} ends at {schedule.makespan}, after the horizon {horizon}")


def _read_break(entry: Any, repairs: Repairs, listed: set[Break]) -> Break:
    """Adds the break to `listed`."""
    shop, members = repairs.schedule.shop, []
    for position in list_of(entry, "each break"):
        op = shop.operation(position, "a break")
        if not repairs.delay[op]:
            raise InvalidPlan(f"{shop.name(op)} is listed as breaking, but is not in the break set")
        members.append(op)
    if not (broken := tuple(members)):
        raise InvalidPlan("a break has no operations")
    if len(broken) > 1:
        broken, a = tuple(sorted(broken)), repairs.rules.a
        if len(set(broken)) < len(broken):
            raise InvalidPlan(f"the break of {shop.names(broken)} names an operation twice")
        if len(broken) > a:
            raise InvalidPlan(f"the break of {shop.names(broken)} is larger than a = {a}")
    if broken in listed:
        raise InvalidPlan(f"the break of {shop.names(broken)} is listed twice")
    listed.add(broken)
    return broken


def _read_moves(entries: Any, shop: Shop) -> Moves:
    moves: Moves = {}
    for entry in list_of(entries, "moves"):
        op, start = shop.operation(entry, "moves", 3), entry[2]
        if op in moves:
            raise InvalidPlan(f"{shop.name(op)} moves twice")
        if type(start) is not int:
            try:
                start = time_of(start, "")
            except InvalidPlan as error:
                raise InvalidPlan(f"the new start of {shop.name(op)}{error}") from None
        moves[op] = start
    return moves


def _check_solutions(solutions: list[Any], shop: Shop, rules: Rules, horizon: Time) -> None:
    first_seen: dict[tuple[object, ...], int] = {}
    for number, solution in enumerate(solutions):
        try:
            schedule = schedule_in(object_of(solution, "the entry"), shop)
            key = (*schedule.start, *schedule.end, *schedule.machine, *schedule.held.items())
            first = first_seen.setdefault(key, number)
            if first != number:
                raise InvalidPlan(f"the starts repeat those of solutions[{first}]")
            _check_within(schedule, horizon)
            search = search_of(repairs := repairs_of(schedule, rules, horizon))
            for broken in repairs.breaks():
                if search.find(broken) is None:
                    raise InvalidPlan(f"the break of {shop.names(broken)} has no repair")
        except InvalidPlan as error:
            raise InvalidPlan(f"in solutions[{number}], {error}") from None


def _time_in(document: dict[str, Any], key: str) -> Time | None:
    return optional_time(document.get(key), key)


def _list_in(document: dict[str, Any], key: str) -> list[Any]:
    return optional_list(document.get(key), key)


def _check_promises(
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
    stated = _time_in(document, "tardiness")
    if stated is not None and _compared(stated, tardiness) != 0:
        raise InvalidPlan(f"the tardiness is {stated}, but the promises give {tardiness}")
    bound = _time_in(document, "tardiness_bound")
    if bound is not None and is_super and _compared(bound, tardiness) > 0:
        raise InvalidPlan(f"the tardiness bound {bound} is above the tardiness {tardiness}")


def _compared(stated: Time, exact: Time) -> Time:
    """A weight times a time may have more digits than the float that JSON keeps of it."""
    is_rounded = not isinstance(exact, int) and exact != int(exact)
    return 0 if is_rounded and float(str(stated)) == float(exact) else stated - exact


def _confirm_unrepairable(
    breaks: list[Break], search: RepairSearch | Waiting, shop: Shop, stop: Callable[[], bool] | None
) -> list[int]:
    """Confirm that the breaks have no repair. Returns the places of those that `stop` cut off.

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
