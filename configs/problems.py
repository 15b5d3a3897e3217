"""The random problems of transition.yaml and auction.yaml."""

import random
from itertools import combinations, product
from math import ceil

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


def auction(seed, bids, items):
    """A combinatorial auction, whose winners may withdraw and may be revoked at a cost.

    A bid is for 1 to 3 items, and offers their worth give or take a fifth. A repair may accept any
    losing bid for nothing. Revoking a winner costs a tenth of its price, rounded up.
    """
    draw, model = random.Random(seed), supersol.Model()
    worth = [draw.randint(20, 60) for _ in range(items)]
    bundles = [draw.sample(range(items), draw.randint(1, 3)) for _ in range(bids)]
    prices = [round(sum(worth[i] for i in bundle) * draw.uniform(0.8, 1.2)) for bundle in bundles]
    win = model.array("win", bids, [0, 1])
    for item in range(items):
        if rivals := [x for x, bundle in zip(win, bundles, strict=True) if item in bundle]:
            model.add(sum(rivals) <= 1)
    model.maximize(sum(price * x for price, x in zip(prices, win, strict=True)))
    withdrawals = [
        supersol.Event(f"bid {bid} withdrawn", [x], x == 0, x == 1, round(draw.uniform(0, 0.1), 3))
        for bid, x in enumerate(win)
    ]
    costs = {"win=0": 0} | {f"win[{bid}]=1": ceil(price / 10) for bid, price in enumerate(prices)}
    return model, {"events": withdrawals, "repair_cost": costs}
