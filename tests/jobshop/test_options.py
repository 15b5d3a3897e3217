from decimal import Decimal

import numpy as np
import pytest

from supersol.errors import InputError
from supersol.formats.validation import validated
from supersol.jobshop.instance import Job, JobShop, Operation
from supersol.jobshop.options import settings_for
from supersol.jobshop.settings import Settings
from tests.support.random_shops import shop_of

NUMBERED = shop_of([(1, 2), (2, 3)], [(2, 1), (3, 1)])


def named(jobs, machines=("Saw", "Mill, large", "none")):
    operations = tuple(Operation(machine, 1) for machine in machines)
    return JobShop(tuple(Job(operations, name) for name in jobs))


def test_the_defaults():
    assert settings_for(NUMBERED) == Settings(a=1, b=2, delay=2)


@pytest.mark.parametrize(
    ("given", "machines"),
    [
        ("3,1", (1, 3)),
        (" 1 , 1", (1,)),
        ([2, "3"], (2, 3)),
        (2, (2,)),
        (np.array([1, 2]), (1, 2)),
        ("none", ()),
        ([], ()),
        ("all", None),
    ],
)
def test_machines_are_taken_as_the_file_spells_them(given, machines):
    assert settings_for(NUMBERED, break_machines=given).break_machines == machines


def test_a_name_may_hold_a_comma_or_be_none():
    shop = named(["A"])
    chosen = settings_for(shop, break_machines="Mill, large,Saw", repair_machines="none")
    assert (chosen.break_machines, chosen.repair_machines) == (("Saw", "Mill, large"), ("none",))


def test_a_number_is_a_position_unless_the_names_are_numbers():
    assert settings_for(named(["A", "B"]), repair_jobs="B,0").repair_jobs == (0, 1)
    assert settings_for(named(["1", "2"]), repair_jobs=[1]).repair_jobs == (0,)
    with pytest.raises(InputError, match="no job '0'; the jobs are 1, 2"):
        settings_for(named(["1", "2"]), repair_jobs="0")


@pytest.mark.parametrize("delay", ["0.25", "0,25", 0.25, Decimal("0.250"), np.float64(0.25)])
def test_a_decimal_time_is_exact(delay):
    assert settings_for(NUMBERED, delay=delay).delay == Decimal("0.25")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"a": 0}, "--a must be at least 1"),
        ({"b": -1}, "--b must be at least 0"),
        ({"b": 1.5}, "--b must be a whole number"),
        ({"b": True}, "--b must be a whole number"),
        ({"delay": 0}, "--delay must be above 0"),
        ({"delay": -1}, "--delay must not be negative"),
        ({"delay": "soon"}, "--delay must be a number"),
        ({"delay": float("nan")}, "--delay must be a number"),
        ({"delay": "1e-9"}, "more than 6 decimals"),
        ({"horizon": "1e999999999"}, "--horizon must be below"),
        ({"horizon": "1,200"}, "could be read two ways"),
        ({"objective": "best"}, "--objective must be one of default, horizon, repairable"),
        (
            {"break_machines": "0"},
            "--break-machines: there is no machine '0'; the machines are 1, 2",
        ),
        ({"break_machines": ""}, "there is no machine ''"),
        ({"repair_jobs": [2]}, "--repair-jobs: there is no job '2'"),
    ],
)
def test_a_bad_option_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        settings_for(NUMBERED, **keywords)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="no machine 'saw'; did you mean 'Saw'"):
        settings_for(named(["A"]), repair_machines="saw")


@pytest.mark.parametrize(
    "shop_with",
    [
        lambda zero: JobShop((Job((Operation(0, 1),)),), now=zero),
        lambda zero: JobShop((Job((Operation(0, 1),), release=zero),)),
        lambda zero: JobShop((Job((Operation(0, 1, release=zero, wait=zero),)),)),
    ],
)
def test_what_only_equals_a_default_is_still_refused_or_made_exact(shop_with):
    assert repr(validated(shop_with(0.0))) == repr(shop_with(0))
    with pytest.raises(InputError, match="must be a number, not false"):
        validated(shop_with(False))
