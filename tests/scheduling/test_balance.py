"""Like machines share the work, at no cost."""

from collections import Counter

import pytest

import supersol
from supersol import Job, JobShop, Machine, Operation


@pytest.mark.parametrize(
    ("engine", "off"), [("auto", ()), ("repair-mac", ()), ("auto", ((12, 14),))]
)
def test_twins_behind_a_bottleneck_get_the_same_work(engine, off):
    jobs = (Job((Operation("Saw", 10), Operation("Oven", 3))),) * 8
    shop = JobShop(jobs, equipment=(Machine("Oven", 2, off=off),))
    plan = supersol.solve(shop, delay=1, b=1, engine=engine, workers=1, node_limit=3000)
    assert Counter(machines[1] for machines in plan.machines) == {"Oven 1": 4, "Oven 2": 4}


def test_no_task_goes_to_a_twin_that_is_down():
    jobs = (Job((Operation("Saw", 10), Operation("Oven", 3))),) * 4
    shop = JobShop(jobs, equipment=(Machine("Oven", 2), Machine("Oven 2", down=((0, 30),))))
    plan = supersol.solve(shop, delay=1, b=1, workers=1)
    assert [
        machines[1] for _, machines in sorted(zip(plan.starts, plan.machines, strict=True))
    ] == [
        *["Oven 1"] * 2,
        *["Oven 2"] * 2,
    ]
