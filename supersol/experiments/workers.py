"""Tasks in batches: how a worker runs them, how they are handed out, and the local workers."""

import signal
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from supersol.errors import InputError
from supersol.experiments import methods
from supersol.experiments.children import Child, Died
from supersol.experiments.own_code import Code, CodeError
from supersol.experiments.runs import REHEARSAL, Problem
from supersol.experiments.store import Run, solver_version, this_machine

MAX_BATCH = 100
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
    return _joined(list(run_each(solver, batch)))


def _joined(parts: list[Done]) -> Done:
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


def rehearse(tasks: list[Task]) -> None:
    """Starts the first task of a kind, so that no run's seconds include loading its kernels."""
    for task in tasks:
        if task.kind not in _rehearsed:
            _rehearsed.add(task.kind)
            built_in = {  # The nearest run that calls none of the config's code.
                name: value
                for name, value in task.keywords.items()
                if not isinstance(value, Code) and name != "parameters"
            }
            with suppress(Exception):  # The real run will report it.
                methods.run(task.problem, built_in | REHEARSAL)


class Lost(NamedTuple):
    """A worker died during one of these tasks."""

    cause: str


class Workers(Protocol):
    def rehearse(self, tasks: list[Task]) -> None:
        """Compiles the kernels once on each machine, so that its workers do not all compile."""

    def room(self) -> int:
        """How many more batches can be taken now."""

    def submit(self, batch: list[Task]) -> None: ...

    def collect(self) -> list[tuple[list[Task], Done | Lost]]:
        """Waits a moment, and gives each batch of tasks that has ended, with how it ended."""


class Step(NamedTuple):
    runs: list[Run]
    failures: dict[str, str]
    """By key, why a task gave no run."""
    crashes: list[str]


def dispatch(tasks: list[Task], workers: Workers) -> Iterator[Step]:
    """Keeps the workers fed with batches: large ones of quick runs, and single slow ones."""
    waiting, unfinished, batch_size = deque(tasks), len(tasks), 1
    suspects: deque[Task] = deque()  # One of these killed a worker, so each is tried alone.

    def feed() -> None:
        for room in range(workers.room(), 0, -1):
            if suspects:
                workers.submit([suspects.popleft()])
            elif waiting:
                size = min(batch_size, max(1, len(waiting) // (room + 1)))
                workers.submit([waiting.popleft() for _ in range(size)])

    feed()
    while unfinished:
        step = Step([], {}, [])
        for batch, end in workers.collect():
            if isinstance(end, Lost):
                step.crashes.append(end.cause)
                if len(batch) == 1:
                    step.failures[batch[0].key] = end.cause
                else:
                    suspects.extend(batch)
                continue
            for task, outcome in zip(batch, end.outcomes, strict=False):
                if isinstance(outcome, str):
                    step.failures[task.key] = outcome
                else:
                    step.runs.append(Run(task.key, end.machine, outcome))
            waiting.extendleft(reversed(batch[len(end.outcomes) :]))
            if end.outcomes:
                fitting = int(len(end.outcomes) * BATCH_SECONDS / max(end.seconds, 1e-6))
                batch_size = max(1, min(fitting, 4 * batch_size, MAX_BATCH))
        unfinished -= len(step.runs) + len(step.failures)
        feed()  # Before the caller writes to disk, so that no worker waits for it.
        yield step


class Pool:
    """Workers on this machine. The standard process pools end every run when one worker dies."""

    def __init__(self, size: int, solver: str) -> None:
        self._size = size
        self._solver = solver
        self._idle: list[Child] = []
        self._busy: dict[Future[None], tuple[Child, deque[Task], deque[Done]]] = {}
        """Each busy worker with its tasks left, and its runs, which a thread adds as they end."""
        self._readers = ThreadPoolExecutor(size)

    def rehearse(self, tasks: list[Task]) -> None:
        if self._size > 1:
            self._idle.extend(_start_worker() for _ in range(self._size))
            try:
                list(self._idle[-1].call(rehearse, tasks))
            except Died:
                self._idle.pop().stop()

    def room(self) -> int:
        return self._size - len(self._busy)

    def submit(self, batch: list[Task]) -> None:
        if not self._idle:
            self._idle.append(_start_worker())
        runs, finished = self._idle[-1].call(run_each, self._solver, batch), deque[Done]()
        try:
            reading = self._readers.submit(finished.extend, runs)
        except RuntimeError as error:  # No more threads are allowed.
            raise _no_worker(str(error)) from error
        self._busy[reading] = self._idle.pop(), deque(batch), finished

    def collect(self) -> list[tuple[list[Task], Done | Lost]]:
        """Waits for a whole batch, since storing each run alone would take a worker's core."""
        ended, _ = wait(self._busy, BATCH_SECONDS, FIRST_COMPLETED)
        results: list[tuple[list[Task], Done | Lost]] = []
        for reading, (worker, left, finished) in list(self._busy.items()):
            done = _joined([finished.popleft() for _ in range(len(finished))])
            tasks = [left.popleft() for _ in done.outcomes]
            if reading in ended:
                try:
                    reading.result()
                    self._idle.append(worker)
                except Died as death:
                    worker.stop()
                    guilty = [left.popleft()] if left else []
                    results.append((guilty, Lost(f"a worker died ({death})")))
                del self._busy[reading]
                tasks += left
            results.append((tasks, done))
        return results

    def close(self) -> None:
        workers = [*self._idle, *(worker for worker, _, _ in self._busy.values())]
        for worker in workers:  # All at once, so that a second Ctrl-C leaves no reader waiting.
            worker.kill()
        for worker in workers:
            worker.stop()
        self._readers.shutdown()


def _start_worker() -> Child:
    """It inherits that Ctrl-C is ignored, so only the parent stops, even while a worker starts."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return Child()
    except OSError as error:
        raise _no_worker(str(error.strerror)) from error
    finally:
        signal.signal(signal.SIGINT, previous)


def _no_worker(cause: str) -> InputError:
    return InputError(f"cannot start a worker: {cause.lower()}; try fewer --workers")
