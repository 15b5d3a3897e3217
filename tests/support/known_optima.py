"""Shops whose optima were proved apart from supersol, by CP-SAT 9.15 on the textbook model."""

import json
import warnings
from typing import NamedTuple

from supersol.errors import InputWarning
from supersol.formats.native import shop_from_dict
from supersol.jobshop.instance import JobShop
from tests.support.command import ROOT
from tests.support.random_shops import shop_of


class Case(NamedTuple):
    name: str
    shop: JobShop
    keywords: dict
    horizon: int
    unrepairable: int


def _case(number, line):
    case = json.loads(line)
    jobs = [
        [(op["machine"], op["duration"]) for op in job["operations"]]
        for job in case["instance"]["jobs"]
    ]
    return Case(f"{number}-{case['kind']}", shop_of(*jobs), case["settings"], **case["expected"])


_LINES = (ROOT / "tests/data/jobshop_optima.jsonl").read_text().splitlines()
CASES = [_case(number, line) for number, line in enumerate(_LINES, 1)]


class RealCase(NamedTuple):
    name: str
    shop: JobShop
    keywords: dict
    horizon: int
    tardiness: int | None = None


def _real_case(number, line):
    case = json.loads(line)
    name = f"{number}-{case['kind']}"
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        shop = shop_from_dict(case["instance"], name)
    return RealCase(name, shop, case["settings"], **case["expected"])


def _real_cases(name):
    lines = (ROOT / "tests/data" / name).read_text().splitlines()
    return [_real_case(number, line) for number, line in enumerate(lines, 1)]


REAL_CASES = _real_cases("realshop_optima.jsonl")
CAPACITY_CASES = _real_cases("capacity_optima.jsonl")
