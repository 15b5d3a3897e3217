"""A rule that nobody has heard of is declined, since ignoring it could give a false proof."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pytest

from supersol.scheduling.bounds import lower_bound, serial_horizon, tardiness_bound, upper_bound
from supersol.scheduling.exact import listing, networks
from supersol.scheduling.local.search import LocalSearch, suits_tabu
from supersol.scheduling.network import Due, Network, Option, Schedule, Unsupported
from supersol.scheduling.paper_csp import missing_from_paper, paper_csp
from supersol.scheduling.portfolio import search as portfolio
from supersol.scheduling.presolve import within
from supersol.scheduling.query import NetworkQuery
from supersol.scheduling.repair.fewest import FewestMoves
from supersol.scheduling.repair.verdicts import repairs_of
from supersol.scheduling.symmetry import identical_jobs, like_resources
from supersol.solver.budget import Budget

EITHER = (Option(0, 3, 1, True), Option(1, 3, 1, True))
KNOWN = Network([EITHER] * 2, [()] * 2, [0] * 2, [(), ()], a=1, b=1)
SCHEDULE = Schedule([0, 0], [0, 1], 4)


@dataclass(frozen=True, eq=False)
class Batching(Network):
    batches: int | None = None


def with_batching_options(network):
    fields = [*Option.__annotations__.items(), ("batches", int)]
    option = NamedTuple("option", fields)
    option._field_defaults = {**Option._field_defaults, "batches": None}
    return replace(network, options=[tuple(option(*on, 0) for on in EITHER)] * 2)


UNKNOWN = {
    "network": Batching(
        KNOWN.options, KNOWN.successors, KNOWN.release, KNOWN.down, 1, 1, batches=0
    ),
    "option": with_batching_options(KNOWN),
}
SEARCHES = {
    "serial horizon": serial_horizon,
    "upper bound": upper_bound,
    "paper": lambda network: paper_csp(network.assigned([0, 1]), 0, 9),
    "exact": lambda network: networks.search(NetworkQuery(network, "objective", 0, 9), Budget()),
    "auto": lambda network: portfolio.search(NetworkQuery(network, "objective", 0, 9), Budget(), 1),
    "all": lambda network: listing.all_schedules(network, 4, Budget()),
    "local": lambda network: LocalSearch(network, 0),
    "local within a horizon": lambda network: LocalSearch(network, 0, horizon=4),
    "depth first": lambda network: repairs_of(network, SCHEDULE),
    "beam": lambda network: FewestMoves(network, SCHEDULE, [0], Budget()),
}


def test_only_the_fields_in_use_are_features():
    assert KNOWN.features == {"flexible"}
    assert replace(UNKNOWN["network"], batches=None, due=[]).features == {"flexible"}
    used = replace(KNOWN.assigned([0, 0]), release=[0, 2], started=frozenset([0]), overrun=True)
    assert used.features == {"release", "started", "overrun"}
    assert all(each.features == {"flexible", "batches"} for each in UNKNOWN.values())


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("owner", UNKNOWN)
def test_every_search_declines_an_unknown_feature_by_name(search, owner):
    with pytest.raises(Unsupported, match="batches"):
        SEARCHES[search](UNKNOWN[owner])


@pytest.mark.parametrize("owner", UNKNOWN)
def test_bounds_and_symmetries_claim_nothing_of_an_unknown_feature(owner):
    def tardy(network):
        return tardiness_bound(replace(network, due=[Due(0, 1, 1)]))

    for claim in lower_bound, tardy, identical_jobs, like_resources, suits_tabu:
        assert claim(KNOWN)
        assert not claim(UNKNOWN[owner])
    stopped = replace(UNKNOWN[owner], down=[((8, 9),), ()])
    assert within(stopped, 5) is stopped
    assert "batches" in missing_from_paper(UNKNOWN[owner])
