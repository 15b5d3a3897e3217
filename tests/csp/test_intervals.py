import random
from itertools import product

import pytest

from supersol.csp.expressions import OPERATORS, operation_bounds

ARITY = {"abs": 1, "not": 1, "if": 3, "element": 4, "min": 3, "max": 3}


@pytest.mark.parametrize("operator", OPERATORS)
def test_bounds_hold_every_value_and_are_exact_at_a_point(operator):
    rng = random.Random(operator)
    for _ in range(200):
        operands = []
        for place in range(ARITY.get(operator, 2)):
            boolean = operator in ("not", "and", "or") or (operator, place) == ("if", 0)
            operands.append(tuple(sorted(rng.choices(range(2) if boolean else range(-4, 5), k=2))))
        points = list(product(*(range(low, high + 1) for low, high in operands)))
        values = [OPERATORS[operator](*point) for point in points]
        low, high = operation_bounds(operator, operands)
        assert low <= min(values) and max(values) <= high
        assert operation_bounds(operator, [(v, v) for v in points[0]]) == (values[0], values[0])
