"""Workers on a Dask cluster. Tasks carry their instances, so no disk is shared."""

import logging
import queue
import sys
import time
import uuid
from contextlib import suppress
from functools import partial
from typing import Any

from supersol.errors import InputError
from supersol.experiments.store import solver_version
from supersol.experiments.workers import Done, Lost, Task, rehearse, run_batch

CONNECT_SECONDS = 10
_BATCHES_PER_THREAD = 2
"""One batch runs while the next is sent."""


class Cluster:
    def __init__(self, address: str, solver: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'supersol[dask]'") from None
        for name in "distributed", "distributed.client":  # Dask gives the second its own level.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        self._solver = solver
        self._batches: dict[Any, list[Task]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = 0.0
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None

    def rehearse(self, tasks: list[Task]) -> None:
        if not self._ask(self._client.nthreads):
            print(f"Waiting for a worker to join {self._address}.", file=sys.stderr)
            self._ask(self._client.wait_for_workers, 1)
        self.check_versions()
        hosts = {
            address.rpartition(":")[0]: address for address in self._ask(self._client.nthreads)
        }
        rehearsals = [
            self._submit(rehearse, tasks, workers=[address], allow_other_workers=True)
            for address in hosts.values()
        ]
        for rehearsal in rehearsals:
            self._ask(rehearsal.exception)

    def room(self) -> int:
        if time.monotonic() - self._counted_at > 1:  # Workers come and go.
            self._threads = sum(self._ask(self._client.nthreads).values())
            self._counted_at = time.monotonic()
        return max(1, self._threads) * _BATCHES_PER_THREAD - len(self._batches)

    def submit(self, batch: list[Task]) -> None:
        future = self._submit(run_batch, self._solver, batch)
        self._batches[future] = batch
        future.add_done_callback(self._ended.put)

    def collect(self) -> list[tuple[list[Task], Done | Lost]]:
        ended = []
        with suppress(queue.Empty):
            ended.append(self._ended.get(timeout=1))
            while True:
                ended.append(self._ended.get_nowait())
        return [(self._batches.pop(future), self._answer(future)) for future in ended]

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=2)

    def check_versions(self) -> None:
        """Workers that join later are checked by each batch."""
        for address, version in self._ask(
            self._client.run, solver_version, on_error="return"
        ).items():
            if version != self._solver and not isinstance(version, OSError):
                found = f"version {version}" if isinstance(version, str) else "no working supersol"
                raise InputError(
                    f"worker {address} has {found}, and this command has solver version "
                    f"{self._solver}; install the same supersol for both"
                )

    def _submit(self, function: Any, *arguments: Any, **placement: Any) -> Any:
        """Sends a partial, since Dask would search plain arguments for futures and rebuild them."""
        call = partial(function, *arguments)
        return self._ask(self._client.submit, call, key=f"supersol-{uuid.uuid4().hex}", **placement)

    def _answer(self, future: Any) -> Done | Lost:
        """Dask itself gives the batch of a worker that leaves to another, a few times."""
        from distributed import KilledWorker

        try:
            done: Done = self._ask(future.result)
        except KilledWorker:
            return Lost("every worker that tried a run died")
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"--scheduler {self._address}: the cluster cannot run tasks ({error!r:.200}); "
                "install the same supersol for the scheduler and every worker"
            ) from error
        return done

    def _ask(self, request: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return request(*arguments, **keywords)
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise InputError(
                f"--scheduler {self._address}: the connection was lost. "
                "The runs stored so far are kept; the same command goes on from there"
            ) from error
