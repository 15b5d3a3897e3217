"""The settings that a plan or an exported table records."""

from dataclasses import fields
from typing import Any, get_args

from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.documents import (
    list_of,
    object_of,
)
from supersol.formats.values import listed, shown, time_of, whole_of
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.options import MAX_SPREAD, delay_of, fraction_of
from supersol.jobshop.settings import BreakKind, Commit, Settings, Share, ShopGoal
from supersol.jobshop.units import Time


def settings_from_dict(document: Any, shop: JobShop, place: str) -> Settings:
    defaults = {field.name: field.default for field in fields(Settings)}
    for key in object_of(document, place):
        if key not in defaults:
            advice = suggestion(key, defaults)
            raise InputError(f"{place}: the key {shown(key)} is not known{advice}")
    given = defaults | {key: value for key, value in document.items() if value is not None}
    if not isinstance(given["keep_order"], bool):
        raise InputError(
            f"{place}: keep_order must be true or false, not {shown(given['keep_order'])}"
        )
    labels = [*shop.machines, *(machine.name for machine in shop.equipment)]
    machines = {str(label): shop.members(label) for label in labels}

    def subset(key: str, known: dict[str, list[Label]]) -> Any:
        return None if given[key] is None else _subset(given[key], known, f"{place}: {key}")

    return Settings(
        a=whole_of(given["a"], f"{place}: a", low=1),
        b=whole_of(given["b"], f"{place}: b"),
        delay=_delay(given["delay"], f"{place}: delay"),
        break_machines=subset("break_machines", machines),
        repair_jobs=subset("repair_jobs", {str(job): [job] for job in range(len(shop.jobs))}),
        repair_machines=subset("repair_machines", machines),
        objective=one_of(given["objective"], ShopGoal, f"{place}: objective"),
        horizon=optional_time(given["horizon"], f"{place}: horizon"),
        break_kind=one_of(given["break_kind"], BreakKind, f"{place}: break_kind"),
        commit=one_of(given["commit"], Commit, f"{place}: commit"),
        keep_order=given["keep_order"] or bool(shop.capacity_rules),
        overrun_chance=fraction_of(given["overrun_chance"], f"{place}: overrun_chance", most=1),
        spread=fraction_of(given["spread"], f"{place}: spread", most=MAX_SPREAD),
    )


def _delay(value: Any, what: str) -> Time | Share:
    is_share = isinstance(value, str) and value.rstrip().endswith("%")
    return delay_of(value, what) if is_share else time_of(value, what)


def _subset(labels: Any, known: dict[str, list[Label]], what: str) -> tuple[Label, ...]:
    for label in list_of(labels, what):
        if str(label) not in known:
            raise InputError(f"{what} holds {shown(label)}, which the instance does not have")
    return tuple(each for label in labels for each in known[str(label)])


def one_of(value: Any, literal: Any, what: str) -> Any:
    if value not in get_args(literal):
        raise InputError(f"{what} must be one of {listed(get_args(literal))}, not {shown(value)}")
    return value


def optional_time(value: Any, what: str) -> Time | None:
    return None if value is None else time_of(value, what)
