"""The two-step peer, for choices of machine and due dates.

CP-SAT picks the machines and their orders, with 1/(b + 1) of its delay added to each duration. One
pass then places each operation at the earliest time at which no break pushes more than b others.
"""

from dataclasses import replace

from scripts.benchmarking.peers.cpsat import NO_LIMITS, Limits
from scripts.benchmarking.peers.padding import padded_schedule
from scripts.benchmarking.peers.plant import Plant
from scripts.benchmarking.peers.spacing import Spacing
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings


def solve(shop: JobShop, settings: Settings, limits: Limits = NO_LIMITS) -> Plan:
    """Its repairs keep every order, so they suit either kind of break."""
    parts = settings.b + 1
    plant = Plant(shop, replace(settings, horizon=None), finer=parts)
    ways, rough, stats = padded_schedule(
        plant, lambda way: way.duration + way.delay // parts, limits
    )
    spacing = Spacing(plant)
    for op in sorted(
        plant.order, key=lambda op: (rough[op], bool(ways[op].duration + ways[op].delay))
    ):
        spacing.place(op, ways[op])
    return spacing.plan(stats)
