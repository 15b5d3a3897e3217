"""Runs still to do, and what a worker does with a batch of them, here or on a cluster."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.experiments import methods
from supersol.experiments.calling import CodeError
from supersol.experiments.environment import solver_version, this_machine
from supersol.experiments.rules import REHEARSAL, Problem

BATCH_SECONDS = 0.1
"""After this long a worker hands back the rest of its batch, for whichever worker is free."""

_rehearsed: set[tuple[Any, ...]] = set()
"""The kinds of task whose kernels this process has loaded."""


class Task(NamedTuple):
    key: str
    problem: Problem
    keywords: dict[str, Any]

    @property
    def kind(self) -> tuple[Any, ...]:
        """Tasks of one kind need the same kernels."""
        return type(self.problem), *map(self.keywords.get, ("method", "engine", "objective"))


class Done(NamedTuple):
    outcomes: list[dict[str, Any] | str]
    """For each of the batch's first tasks, its record or why it failed."""
    seconds: float
    machine: str


def run_batch(solver: str, batch: list[Task]) -> Done:
    return joined(list(run_each(solver, batch)))


def joined(parts: list[Done]) -> Done:
    outcomes = [outcome for part in parts for outcome in part.outcomes]
    return Done(outcomes, sum(part.seconds for part in parts), this_machine())


def run_each(solver: str, batch: list[Task]) -> Iterator[Done]:
    if solver != solver_version():
        raise InputError(
            f"a worker has solver version {solver_version()} and this command has {solver}; "
            "install the same supersol for both"
        )
    deadline = time.perf_counter() + BATCH_SECONDS
    for task in batch:
        rehearse([task])
        start = time.perf_counter()
        outcome: dict[str, Any] | str
        try:
            outcome = methods.run(task.problem, task.keywords)
        except CodeError as error:
            outcome = str(error)
        except Exception as error:  # One bad run must not end the others.
            outcome = f"{type(error).__name__}: {error}"
        yield Done([outcome], time.perf_counter() - start, this_machine())
        if time.perf_counter() > deadline:
            return


def one_of_each_kind(tasks: list[Task]) -> list[Task]:
    """Tasks that between them need the kernels that all do."""
    return list({task.kind: task for task in tasks}.values())


def rehearse(tasks: list[Task]) -> None:
    """Start the first task of a kind, so that no run's seconds include loading its kernels."""
    for task in tasks:
        if task.kind not in _rehearsed:
            _rehearsed.add(task.kind)
            with suppress(Exception):  # The real run will report it.
                methods.run(task.problem, methods.built_in(task.keywords) | REHEARSAL)
