"""What docs/model-engines.md says of propagation."""

import random
from itertools import product

import pytest

import supersol as s
from tests.support.enumeration import solutions_of


@pytest.mark.parametrize("kind", [s.allowed, s.forbidden])
def test_tables_are_arc_consistent(kind):
    """So a single table under any unary constraints is solved, or refuted, without a conflict."""
    outcomes = set()
    for seed in range(60):
        rng, model = random.Random(seed), s.Model()
        xs = model.array("x", rng.randint(2, 4), range(4))
        share = 0.1 if kind is s.allowed else 0.9
        rows = [row for row in product(range(4), repeat=len(xs)) if rng.random() < share]
        rows += [[rng.choice(["*", 0, 1, 2, 3]) for _ in xs] for _ in range(rng.randrange(2))]
        model.add(kind(xs, rows), [x != rng.randrange(4) for x in xs])
        possible = bool(solutions_of(model.problem()))
        plan = s.solve(model, break_set=[], node_limit=len(xs) if possible else 1)
        assert plan.status == ("optimal" if possible else "infeasible")
        assert possible or plan.stats["nodes"] == 0
        outcomes.add(possible)
    assert outcomes == {True, False}
