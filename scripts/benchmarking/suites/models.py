import time
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import click

import supersol
from scripts.benchmarking import options
from scripts.benchmarking.event_examples import EXAMPLES, Auction, Example, Project
from scripts.benchmarking.model_families import FAMILIES, Family
from scripts.benchmarking.processes import RunFailed, TimedOut, isolated
from scripts.benchmarking.report import Report, Row

PEER = "textbook"
NAMES = [*FAMILIES, *EXAMPLES]
GRACE_SECONDS = 60
"""Beyond twice the time limit, for building the peer's model."""

engine = click.option("--engine", type=click.Choice(["auto", "repair-mac"]), default="auto")


class Run(NamedTuple):
    status: str
    cost: int | None = None
    seconds: float | None = None

    @property
    def decided(self) -> bool:
        return self.status in ("optimal", "infeasible")


@click.command()
@click.option("--families", type=options.ListOf(click.Choice(NAMES)), default=",".join(NAMES))
@click.option("--sizes", type=options.ListOf(int), help="In place of each family's usual two.")
@options.b("0,1")
@options.seed(1)
@options.time_limit(30)
@engine
@click.pass_obj
def models(
    report: Report,
    families: list[str],
    sizes: list[int] | None,
    b: list[int],
    seed: int,
    time_limit: float,
    engine: str,
) -> None:
    """Constraint models beside the textbook CP-SAT model, on one core."""
    isolated(warm_up, cores=2)

    def row(name: str, size: int, others: int | None) -> Row:
        label = f"{name} {size}" + ("" if others is None else f", b = {others}")
        ours, theirs = (
            _isolated(solver, (name, size, seed, others or 0, time_limit), label, report)
            for solver in (engine, PEER)
        )
        if contradict(ours, theirs):
            report.fault(f"{label}: supersol has {ours[:2]}, but the peer {theirs[:2]}")
        if others is None:
            return {"family": name, "size": size} | _compared(ours, theirs, 1.5)
        return {"family": name, "size": size, "b": others} | _compared(ours, theirs, 3)

    setting = f"seed {seed}, {time_limit:g} s, one core, --engine {engine}"
    note = (
        "Seconds are for the whole call: building the model, and for supersol verifying the plan "
        "and finding any cause.\nA row is within if supersol takes at most {} times the peer's "
        "time plus {} s, and decides what the peer does."
    )
    if plain := [name for name in families if name in FAMILIES]:
        cases = [(name, size) for name in plain for size in sizes or FAMILIES[name][1]]
        rows = [row(*case, others) for case in cases for others in b]
        report.table(f"Models: {setting}", rows, note.format(3, 1))
    if examples := [name for name in families if name in EXAMPLES]:
        rows = [row(name, size, None) for name in examples for size in sizes or EXAMPLES[name][1]]
        report.table(f"Models with events: {setting}", rows, note.format(1.5, 0.5))


def contradict(one: Run, other: Run) -> bool:
    """Whether either proves what the other's answer refutes. Costs are minimised."""
    for proof, answer in (one, other), (other, one):
        if proof.decided and answer.status in ("optimal", "feasible"):
            beaten = proof.cost is not None and answer.cost is not None and answer.cost < proof.cost
            if beaten or proof.status == "infeasible":
                return True
    return False


def _isolated(
    solver: str, case: tuple[str, int, int, int, float], label: str, report: Report
) -> Run:
    try:
        run = isolated(partial(measure, solver, *case), 1, 2 * case[-1] + GRACE_SECONDS)
    except RunFailed as error:
        run = Run("stopped" if isinstance(error, TimedOut) else "failed")
        if solver != PEER or run.status == "failed":
            report.fault(f"{label}, {solver}: {error}")
    report.progress(f"{label}, {solver}: {run.status}")
    return run


def _compared(ours: Run, theirs: Run, factor: float) -> Row:
    ratio = ours.seconds / theirs.seconds if ours.seconds and theirs.seconds else None
    slow = ours.seconds is None or (
        theirs.seconds and ours.seconds > factor * (theirs.seconds + 1 / 3)
    )
    return {
        "status": ours.status,
        "cost": ours.cost,
        "seconds": ours.seconds,
        "peer's status": theirs.status,
        "peer's cost": theirs.cost,
        "peer's seconds": theirs.seconds,
        "ratio": ratio,
        "within": "no" if slow or (theirs.decided and not ours.decided) else "yes",
    }


def warm_up() -> None:
    """Load, or compile, the kernels: a process does that only once."""
    _solve(FAMILIES["colouring"][0](12, 0), 1, 10, "repair-mac")


def measure(solver: str, name: str, size: int, seed: int, b: int, time_limit: float) -> Run:
    if name in EXAMPLES:
        return _measure_example(solver, EXAMPLES[name][0].draw(size, seed), time_limit)
    family = FAMILIES[name][0](size, seed)
    if solver == PEER:
        from scripts.benchmarking.peers.textbook_models import solve
    else:
        warm_up()
        solve = partial(_solve, engine=solver)
    began = time.perf_counter()
    status, cost = solve(family, b, time_limit)
    return Run(status, cost, time.perf_counter() - began)


def _measure_example(solver: str, example: Example, time_limit: float) -> Run:
    if solver == PEER:
        from scripts.benchmarking.peers.event_copies import solve

        began = time.perf_counter()
        return Run(*solve(example, time_limit), time.perf_counter() - began)
    warm_up()
    began = time.perf_counter()
    model, rules = example.case()
    plan = supersol.solve(model, engine=solver, workers=1, time_limit=time_limit, **rules)
    cost = plan.guarantee if isinstance(example, Project) else plan.objective
    sign = -1 if isinstance(example, Auction) else 1
    return Run(plan.status, cost and sign * cost, time.perf_counter() - began)


def _solve(family: Family, b: int, time_limit: float, engine: str) -> tuple[str, int | None]:
    builder = _Builder()
    x = builder.model.array("x", len(family.highs), lambda place: range(family.highs[place] + 1))
    family.constrain(builder, x)
    if family.cost is not None:
        builder.model.minimize(family.cost(x))
    free = [variable for place, variable in enumerate(x) if place not in family.fixed]
    rules: dict[str, Any] = {"b": b, "break_set": free, "repair_set": free}
    if family.delay:
        rules |= {"alternative": "larger", "delay": family.delay, "repair_values": "later"}
    if family.robust_at_zero:
        rules["unbreakable"] = "x=0"
    plan = supersol.solve(builder.model, engine=engine, workers=1, time_limit=time_limit, **rules)
    return plan.status, plan.objective


class _Builder:
    def __init__(self) -> None:
        self.model = supersol.Model()

    def add(self, condition: Any) -> None:
        self.model.add(condition)

    def forbid(self, variables: Sequence[Any], rows: Sequence[tuple[int, ...]]) -> None:
        self.add(supersol.forbidden(variables, rows))

    def share(
        self, starts: Sequence[Any], lengths: Sequence[int], heights: Sequence[int], limit: int
    ) -> None:
        self.add(supersol.cumulative(starts, lengths, heights, limit))
