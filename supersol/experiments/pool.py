"""Worker processes on this machine.

The standard pools end every run when one worker dies, and outlive a parent that is killed.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from supersol.errors import InputError
from supersol.experiments.calling import cause_of_death
from supersol.experiments.dispatch import Lost
from supersol.experiments.tasks import BATCH_SECONDS, Done, Task, joined, rehearse, run_each

_SPAWN = multiprocessing.get_context("spawn")
"""A forked worker would share the parent's open store."""
_MAX_WAITED = 60
"""Windows waits on at most 63 handles at once."""


class Pool:
    def __init__(self, size: int, solver: str) -> None:
        self._size = size
        self._solver = solver
        self._workers: list[_Worker] = []
        self._batches: dict[_Worker, list[Task]] = {}

    def rehearse(self, tasks: list[Task]) -> None:
        if self._size > 1:
            for _ in range(self._size):
                self._workers.append(_Worker())
            first = self._workers[0]
            first.call(_rehearse, tasks)
            if first.answer():
                self._workers.remove(first)

    def room(self) -> int:
        return self._size - len(self._batches)

    def submit(self, batch: list[Task]) -> None:
        worker = next((worker for worker in self._workers if worker not in self._batches), None)
        if worker is None:
            self._workers.append(worker := _Worker())
        self._batches[worker] = batch
        worker.call(_run, self._solver, batch)

    def collect(self) -> list[tuple[list[Task], Done | Lost]]:
        """Runs are read in passing, and do not wake this process: it would take a worker's core."""
        ready = _readable([worker.orders for worker in self._batches], BATCH_SECONDS)
        news: list[tuple[list[Task], Done | Lost]] = []
        for worker, batch in list(self._batches.items()):
            done = joined(worker.finished())
            count = len(done.outcomes)
            if worker.orders not in ready:
                news.append((batch[:count], done))
                self._batches[worker] = batch[count:]
                continue
            del self._batches[worker]
            if lost := worker.answer():
                self._workers.remove(worker)
                news.append((batch[count : count + 1], lost))
                batch = batch[:count] + batch[count + 1 :]
            news.append((batch, done))
        return news

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()


class _Worker:
    """Takes and answers calls on `orders`, and sends each finished run down `runs`."""

    def __init__(self) -> None:
        try:
            self.orders, orders = _SPAWN.Pipe()
            self.runs, runs = _SPAWN.Pipe(duplex=False)
            self.process = _SPAWN.Process(target=_serve, args=[orders, runs], daemon=True)
            with _ignoring_interrupt():
                self.process.start()
        except OSError as error:
            cause = str(error.strerror).lower()
            raise InputError(f"cannot start a worker: {cause}; try fewer --workers") from error
        orders.close()
        runs.close()

    def call(self, function: Callable[..., None], *arguments: Any) -> None:
        with suppress(OSError):  # If it has died, that shows when its answer is due.
            self.orders.send((function, arguments))

    def finished(self) -> list[Done]:
        parts = []
        with suppress(EOFError, OSError):
            while self.runs.poll():
                parts.append(self.runs.recv())
        return parts

    def answer(self) -> Lost | None:
        """Waits for the call to end."""
        try:
            error = self.orders.recv()
        except (EOFError, OSError):
            self.process.join(1)
            self.stop()
            return Lost(f"a worker died ({cause_of_death(self.process.exitcode or 0)})")
        if error:
            raise error
        return None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.orders.close()
        self.runs.close()


def _readable(connections: list[Connection], seconds: float) -> list[Any]:
    starts = range(0, len(connections), _MAX_WAITED)
    ready: list[Any] = []
    for start in starts:
        ready += wait(
            connections[start : start + _MAX_WAITED], 0 if ready else seconds / len(starts)
        )
    return ready


@contextmanager
def _ignoring_interrupt() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C reaches only the parent, even while the worker starts."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _serve(orders: Connection, runs: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, arguments = orders.recv()
            try:
                orders.send(function(runs, *arguments))
            except InputError as error:
                orders.send(error)


def _run(runs: Connection, solver: str, batch: list[Task]) -> None:
    for done in run_each(solver, batch):
        runs.send(done)


def _rehearse(_: Connection, tasks: list[Task]) -> None:
    rehearse(tasks)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
