"""The manual's three examples with events, at any size: seeded data, and supersol's model."""

import random
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import supersol
from supersol import Event, Model, old

Case = tuple[Model, dict[str, Any]]
"""A model, and the keywords of `solve`."""


@dataclass(frozen=True)
class Auction:
    """The most revenue, such that 90% of the optimum is left if a risky winner withdraws."""

    bundles: list[set[int]]
    prices: list[int]
    chances: list[float]
    min_chance = 0.08
    percent = 90

    @classmethod
    def draw(cls, bids: int, seed: int) -> "Auction":
        rng = random.Random(seed)
        bundles = [set(rng.sample(range(bids // 2), rng.randint(2, 5))) for _ in range(bids)]
        prices = [sum(rng.randint(5, 12) for _ in bundle) for bundle in bundles]
        return cls(bundles, prices, [rng.randint(1, 10) / 100 for _ in bundles])

    @property
    def fees(self) -> list[int]:
        """For revoking each winner."""
        return [price // 5 for price in self.prices]

    @property
    def fund(self) -> int:
        return 2 * sum(self.fees) // len(self.fees)

    def rivals(self) -> list[list[int]]:
        goods = sorted(set().union(*self.bundles))
        return [[at for at, own in enumerate(self.bundles) if good in own] for good in goods]

    def case(self) -> Case:
        model = Model()
        win = model.array("win", len(self.prices), [0, 1])
        model.add(sum(win[at] for at in rivals) <= 1 for rivals in self.rivals())
        model.maximize(sum(price * x for price, x in zip(self.prices, win, strict=True)))
        events = [
            Event(f"bid {at} withdrawn", [x], x == 0, when=x == 1, chance=self.chances[at])
            for at, x in enumerate(win)
        ]
        costs = {"win=0": 0} | {f"win[{at}]=1": fee for at, fee in enumerate(self.fees)}
        return model, {
            "events": events,
            "b": self.fund,
            "repair_cost": costs,
            "min_chance": self.min_chance,
            "repair_bound": f"{self.percent}%",
        }


@dataclass(frozen=True)
class Roster:
    """The least dislike. Anyone may fall ill for three days, and earlier days cannot change."""

    dislikes: list[list[dict[str, int]]]
    """For each nurse, day and shift."""
    absence = 3
    b = 4

    @classmethod
    def draw(cls, nurses: int, seed: int) -> "Roster":
        rng, days = random.Random(seed), range(nurses * 7 // 8)
        return cls(
            [
                [{shift: rng.randint(1, 9) for shift in ("day", "night")} for _ in days]
                for _ in range(nurses)
            ]
        )

    @property
    def cover(self) -> dict[str, int]:
        return {"day": len(self.dislikes) * 3 // 8, "night": len(self.dislikes) // 4}

    @property
    def most_shifts(self) -> int:
        return len(self.dislikes[0]) * 5 // 7

    def case(self) -> Case:
        model, shape = Model(), (len(self.dislikes), len(self.dislikes[0]))
        duty = model.array("duty", shape, ["off", "day", "night"])
        for team in zip(*duty, strict=True):
            model.add(supersol.count(team, shift) >= need for shift, need in self.cover.items())
        for own in duty:
            model.add(supersol.count(own, "off") >= len(own) - self.most_shifts)
            model.add((x != "night") | (y != "day") for x, y in pairwise(own))
        cells = [(nurse, day) for nurse in range(shape[0]) for day in range(shape[1])]
        model.minimize(
            sum(
                dislike * (duty[nurse][day] == shift)
                for nurse, day in cells
                for shift, dislike in self.dislikes[nurse][day].items()
            )
        )
        events = []
        for nurse, day in cells:
            away = duty[nurse][day : day + self.absence]
            past = [x == old(x) for own in duty for x in own[:day]]
            requires = [x == "off" for x in away] + past
            events.append(Event(f"{nurse} ill on {day}", away, requires, when=away[0] != "off"))
        return model, {"events": events, "b": self.b}


@dataclass(frozen=True)
class Project:
    """The earliest sure end. Any task may start late, and those that have started stay put."""

    lengths: list[int]
    arcs: list[tuple[int, int]]
    crews: list[list[int]]
    """For each resource, what each task takes of it."""
    capacity = 12
    delay = 2
    b = 3

    @classmethod
    def draw(cls, tasks: int, seed: int) -> "Project":
        rng = random.Random(seed)
        lengths = [rng.randint(1, 8) for _ in range(tasks)]
        arcs = [pair for pair in combinations(range(tasks), 2) if rng.random() < 4 / tasks]
        return cls(lengths, arcs, [[rng.randint(0, 6) for _ in lengths] for _ in range(2)])

    @property
    def horizon(self) -> int:
        return sum(self.lengths) + self.delay * len(self.lengths)

    def case(self) -> Case:
        model = Model()
        start = model.array("start", len(self.lengths), range(self.horizon + 1))
        end = [x + length for x, length in zip(start, self.lengths, strict=True)]
        model.add(end[before] <= start[after] for before, after in self.arcs)
        model.add(supersol.cumulative(start, self.lengths, c, self.capacity) for c in self.crews)
        model.minimize(supersol.maximum(end))
        events = []
        for at, late in enumerate(start):
            started = [(old(x) < old(late)).implies(x == old(x)) for x in start]
            requires = [late >= old(late) + self.delay, started]
            events.append(Event(f"task {at} late", [late], requires))
        rules = {"b": self.b, "repair_values": "later", "objective": "worst-case"}
        return model, {"events": events, **rules}


Example = Auction | Roster | Project

EXAMPLES: dict[str, tuple[type[Example], tuple[int, ...]]] = {
    "withdrawals": (Auction, (60, 200)),
    "absences": (Roster, (8, 16)),
    "late-tasks": (Project, (30,)),
}
"""Each with its usual sizes."""
