"""Turns the keywords of a solve, as typed or as passed from Python, into checked settings."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from numbers import Real
from typing import Any, get_args

from supersol.csp.keywords import one_of, whole_number
from supersol.errors import InputError
from supersol.jobshop.calendar import NO_CALENDAR, Calendar, clock_text
from supersol.jobshop.dates import date_of, date_readings
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.settings import BreakKind, Commit, Settings, Share, ShopGoal
from supersol.jobshop.units import (
    MAX_DECIMALS,
    MAX_TICKS,
    SECONDS,
    Time,
    from_seconds,
    length_parts,
    to_time,
)

Labels = Iterable[Label] | Label | None
"""Labels, or one string of them with commas between, or "none". None and "all" mean all."""

GOALS: tuple[ShopGoal, ...] = get_args(ShopGoal)
COMMITS: tuple[Commit, ...] = get_args(Commit)
BREAK_KINDS: tuple[BreakKind, ...] = get_args(BreakKind)
MAX_SPREAD = 10


def settings_for(
    shop: JobShop,
    *,
    a: int = 1,
    b: int = 2,
    delay: Time | Share | float | str | None = None,
    break_machines: Labels = None,
    repair_jobs: Labels = None,
    repair_machines: Labels = None,
    objective: str = "default",
    horizon: Time | float | str | None = None,
    break_kind: str | None = None,
    keep_order: bool | None = None,
    commit: str | None = None,
    overrun_chance: float | str | None = None,
    spread: float | str | None = None,
) -> Settings:
    if keep_order not in (None, True, False):
        raise InputError(f"keep_order must be True or False, not {keep_order!r}")
    overrun_chance, spread = noise_of(overrun_chance, spread)
    return Settings(
        a=whole_number(a, "--a", least=1),
        b=whole_number(b, "--b", least=0),
        delay=Settings.delay if delay is None else delay_of(delay, "--delay", shop.calendar),
        break_machines=_machines(shop, break_machines, "--break-machines"),
        repair_jobs=_jobs(shop, repair_jobs, "--repair-jobs"),
        repair_machines=_machines(shop, repair_machines, "--repair-machines"),
        objective=one_of(objective, "--objective", GOALS),
        horizon=None if horizon is None else moment_of(horizon, "--horizon", shop.calendar, True),
        break_kind=one_of(
            "late" if break_kind is None else break_kind, "--break-kind", BREAK_KINDS
        ),
        commit=one_of(commit or "due", "--commit", COMMITS),
        keep_order=bool(keep_order or shop.capacity_rules),
        overrun_chance=overrun_chance,
        spread=spread,
    )


def noise_of(overrun_chance: Any, spread: Any) -> tuple[float, float]:
    chance = fraction_of(overrun_chance, "--overrun-chance", most=1)
    return chance, fraction_of(spread, "--spread", most=MAX_SPREAD)


def fraction_of(value: Any, flag: str, most: int) -> float:
    """From 0.2, "0,2" or "20%"."""
    number = float("nan")
    if value is None:
        return 0.0
    if isinstance(value, str):
        text = value.strip().replace(",", ".")
        try:
            number = float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
        except (ArithmeticError, ValueError):
            pass
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(value)
    if not 0 <= number <= most:
        raise InputError(f"{flag} must be from 0 to {most}, such as 0.2 or 20%, not {value!r}")
    return number


def delay_of(value: Any, flag: str, calendar: Calendar = NO_CALENDAR) -> Time | Share:
    """A time above 0, or a share such as "20%"."""
    is_share = isinstance(value, str | Share) and str(value).strip().endswith("%")
    amount = time_of(str(value).strip()[:-1], flag) if is_share else time_of(value, flag, calendar)
    if amount == 0:
        raise InputError(f"{flag} must be above 0; --break-machines none gives a plain schedule")
    return Share(amount) if is_share else amount


def job_position(shop: JobShop, label: Label, flag: str) -> int:
    """The job with this name. Unless names are numbers themselves, a number is a position."""
    return _find_job(shop.job_labels, label, flag)


def _find_job(names: list[str], label: Label, flag: str) -> int:
    text = str(label)
    if names.count(text) > 1:
        raise InputError(f"{flag}: several jobs are called {text!r}")
    if text in names:
        return names.index(text)
    positions = [str(position) for position in range(len(names))]
    numbered = any(name.isdigit() and name != at for name, at in zip(names, positions, strict=True))
    if text in positions and not numbered:
        return int(text)
    raise _unknown("job", text, names, flag)


def _jobs(shop: JobShop, labels: Labels, flag: str) -> tuple[int, ...] | None:
    if labels is None:
        return None
    names = shop.job_labels
    wanted = _listed(labels, names)
    if wanted is None:
        return None
    return tuple(sorted({_find_job(names, label, flag) for label in wanted}))


def _machines(shop: JobShop, labels: Labels, flag: str) -> tuple[Label, ...] | None:
    if labels is None:
        return None
    machines = shop.machines
    groups = {str(group.name): group.members for group in shop.equipment if group.size > 1}
    names = [*map(str, machines), *groups]
    wanted = _listed(labels, names)
    if wanted is None:
        return None
    for label in wanted:
        if str(label) not in names:
            raise _unknown("machine", str(label), names, flag)
    chosen = {str(member) for label in wanted for member in groups.get(str(label), [label])}
    return tuple(machine for machine in machines if str(machine) in chosen)


def _listed(labels: Iterable[Label] | Label, names: list[str]) -> list[Label] | None:
    """The labels one by one, or None for all. A real name wins over "all" and "none"."""
    if not isinstance(labels, str):
        return list(labels) if isinstance(labels, Iterable) else [labels]
    if labels in names:
        return [labels]
    if labels.strip().lower() == "all":
        return None
    return [] if labels.strip().lower() == "none" else _split(labels, set(names))


def _split(text: str, names: set[str]) -> list[Label]:
    """Split at commas, except at those inside a name."""
    parts = text.split(",")
    widest = 1 + max((name.count(",") for name in names), default=0)
    labels: list[Label] = []
    while parts:
        widths = range(widest, 1, -1)
        width = next((count for count in widths if ",".join(parts[:count]).strip() in names), 1)
        labels.append(",".join(parts[:width]).strip())
        del parts[:width]
    return labels


def _unknown(kind: str, label: str, names: list[str], flag: str) -> InputError:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:12])
    by_lower = {name.lower(): name for name in names}
    close = [] if label.isdigit() else get_close_matches(label.lower(), by_lower, n=1)
    advice = (
        f"did you mean {by_lower[close[0]]!r}?"
        if close
        else f"the {kind}s are {shown}{', ...' * (len(names) > 12)}"
    )
    return InputError(f"{flag}: there is no {kind} {label!r}; {advice}")


def time_of(value: Any, flag: str, calendar: Calendar = NO_CALENDAR) -> Time:
    """A length of time in the calendar's unit, from a number or text such as `90 min` or `1:30`."""
    if isinstance(value, timedelta):
        value = f"{value.total_seconds()} s"
    parts = length_parts(value) if isinstance(value, str) else None
    if parts is None:
        return _number_of(value, flag)
    if calendar.unit is None:
        raise InputError(
            f"{flag} {value} has a unit, but the shop names none; give a plain number, or --unit"
        )
    seconds = sum(_number_of(number, flag) * SECONDS[unit] for number, unit in parts)
    return _number_of(from_seconds(seconds, calendar.unit), flag)


def moment_of(value: Any, flag: str, calendar: Calendar, end: bool = False) -> Time:
    """A point in time: a date-time, or working time since time 0.

    A bare date is the start of that day, or its `end`.
    """
    if calendar.start is not None and re.fullmatch(r"\s*\d\d?(:\d\d)+\s*", str(value)):
        example = f"{calendar.start.date()} {str(value).strip()}"
        raise InputError(f"{flag} {value} needs its date, as in {example!r}")
    if not isinstance(value, date) and not (isinstance(value, str) and date_readings(value)):
        return time_of(value, flag, calendar)
    if calendar.start is None:
        raise InputError(
            f"{flag} {value} is a date, but the shop has no calendar; give a number, or --start"
        )
    time = calendar.time_at(date_of(value, flag).on_clock(end))
    if time < 0:
        raise InputError(f"{flag} {value} is before the start, {clock_text(calendar.start)}")
    return time


def _number_of(value: Any, flag: str) -> Time:
    """A number of 0 or more, also from text with a decimal point or comma."""
    if type(value) is int and 0 <= value < MAX_TICKS:
        return value
    text = str(value).strip()
    whole, comma, fraction = text.partition(",")
    if comma and len(fraction) == 3 and whole.strip("0"):
        raise InputError(f"{flag} {text} could be read two ways; write it without the comma")
    try:
        number = Decimal(text.replace(",", "."))
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{flag} must be a number, not {value!r}")
    if number < 0:
        raise InputError(f"{flag} must not be negative, but is {text}")
    if number >= MAX_TICKS:
        raise InputError(f"{flag} must be below {MAX_TICKS:.0e}, but is {text}")
    if round(number, MAX_DECIMALS) != number:
        raise InputError(f"{flag} {text} has more than {MAX_DECIMALS} decimals")
    return to_time(number)
