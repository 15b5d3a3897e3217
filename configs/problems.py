"""The random problems of transition.yaml and auction.yaml."""

import random
from itertools import combinations, product

import supersol


def random_binary(seed, variables, values, density, tightness):
    """Model B: `density` of the pairs of variables each forbid `tightness` of their value pairs.

    With the same seed, a tighter problem forbids all that a looser one does.
    """
    draw, model = random.Random(seed), supersol.Model()
    x = model.array("x", variables, range(values))
    pairs = list(combinations(x, 2))
    for pair in draw.sample(pairs, round(density * len(pairs))):
        tuples = list(product(range(values), repeat=2))
        draw.shuffle(tuples)
        model.add(supersol.forbidden(pair, tuples[: round(tightness * len(tuples))]))
    return model
