import random

from supersol import Model, all_different
from supersol.csp.options import restrictions_for
from tests.support.enumeration import Enumeration
from tests.support.random_csps import random_keywords


def symmetric_problems():
    """The last breaks a symmetry of values with a constraint that looks like one of variables."""
    for declare in (
        lambda x, y, z: [x <= z],
        lambda x, y, z: [x == 0, y == 1],
        lambda x, y, z: [y <= x],
    ):
        model = Model()
        x, y, z = model.array("x", 3, range(3))
        model.add(x != y, all_different(y, z))
        model.add_symmetry_breaking(declare(x, y, z))
        yield model.problem()


def test_where_it_is_usable_no_answer_changes():
    rng, used, harmful = random.Random(0), 0, 0
    for problem in symmetric_problems():
        for _ in range(150):
            rules = restrictions_for(problem, **random_keywords(rng, problem))
            truth = Enumeration(problem, rules)
            kept = [
                s for s in truth.solutions if all(c.holds(s) for c in problem.symmetry_breaking)
            ]
            same = min(map(truth.unrepairable, kept)) == truth.fewest_unrepairable()
            assert same or not rules.are_symmetric(problem)
            used += rules.are_symmetric(problem)
            harmful += not same
    assert used > 20 and harmful > 20


def test_restrictions_that_cannot_apply_do_not_count():
    problem = next(symmetric_problems())
    assert restrictions_for(problem, b=0, repair_values="later", frozen="x[0]=1").are_symmetric(
        problem
    )
    assert restrictions_for(problem, break_set="none", alternative="larger").are_symmetric(problem)
    assert not restrictions_for(problem, b=1, repair_values="later").are_symmetric(problem)
