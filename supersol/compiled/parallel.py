"""Compiling in several processes, which hand each other their results through the cache.

A kernel is handed out once the kernels that it calls are done, and is compiled for its
annotations. Whatever the processes fail to do is then done here, where its error is raised.
"""

import dis
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from queue import SimpleQueue
from typing import IO, Any, cast

from numba.core.compiler_lock import global_compiler_lock

from supersol.compiled import notices
from supersol.compiled.cache import CacheFile, callees_of, reached_from
from supersol.compiled.kernels import Entry, annotated_types, unit_of
from supersol.processors import usable_cores

MAX_WORKERS = 8
BYTECODE_PER_WORKER = 4000
"""Less than this is compiled in the time that a process takes to start."""

Function = Callable[..., Any]


def compile_in_parallel(entries: list[Entry], workers: int | None) -> None:
    work = _work_left(entries)
    count = min(workers or usable_cores(), MAX_WORKERS)
    count = min(count, sum(work.values()) // BYTECODE_PER_WORKER)
    try:
        if count and all(entry.file.folder for entry in entries):
            with suppress(OSError, CycleError):
                _share_out(work, count)
        for done, entry in enumerate(entries):
            if not entry.ready:
                notices.progress(done / len(entries))
                entry.load()
    finally:
        notices.progress(None)


def _work_left(entries: list[Entry]) -> dict[Function, int]:
    """A rough cost for each function; 0 if it is cached, or left for its caller to compile."""
    work = {}
    for function in dict.fromkeys(f for entry in entries for f in reached_from(entry.function)):
        types = annotated_types(function)
        skip = types is None or CacheFile(function, types).read()
        work[function] = 0 if skip else len(function.__code__.co_code)
    for entry in entries:
        linked = sum(len(function.__code__.co_code) for function in reached_from(entry.function))
        work[entry.function] += linked // 3
    return work


def _share_out(work: dict[Function, int], count: int) -> None:
    calls = {function: calls_of(function) for function in work}
    order = TopologicalSorter(calls)
    order.prepare()
    urgency = _longest_chains(work, calls)
    finished: SimpleQueue[tuple[_Worker, bool]] = SimpleQueue()
    workers: list[_Worker] = []
    try:
        workers.extend(_Worker(finished) for _ in range(count))
        idle, done = list(workers), 0
        ready: list[Function] = []
        while order.is_active():
            notices.progress(done / sum(work.values()))
            ready = sorted([*ready, *order.get_ready()], key=urgency.__getitem__)
            if ready and not work[ready[-1]]:
                order.done(ready.pop())
            elif ready and idle:
                idle.pop().start(ready.pop())
            else:
                worker, succeeded = finished.get()
                if not succeeded:
                    return
                order.done(worker.function)
                done += work[worker.function]
                idle.append(worker)
    finally:
        for worker in workers:
            worker.stop()


def calls_of(function: Function) -> list[Function]:
    """The kernels that it calls, without those that only share a field's name, as `bump` does."""
    steps = dis.get_instructions(function)
    named = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    fields = set(function.__code__.co_names) - named
    namesakes = [function.__globals__.get(name) for name in fields]
    return [callee for callee in callees_of(function) if callee not in namesakes]


def _longest_chains(
    work: dict[Function, int], calls: dict[Function, list[Function]]
) -> dict[Function, int]:
    """For each function, the most work on a way from it up to an entry."""
    chains = dict(work)
    for caller in reversed(list(TopologicalSorter(calls).static_order())):
        for callee in calls[caller]:
            chains[callee] = max(chains[callee], work[callee] + chains[caller])
    return chains


class _Worker:
    """A fresh interpreter, since `multiprocessing` would run the user's script again."""

    function: Function

    def __init__(self, finished: "SimpleQueue[tuple[_Worker, bool]]") -> None:
        program = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as it; it.serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-c", program, *map(os.fspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self._listener = threading.Thread(target=self._listen, args=[finished], daemon=True)
        self._listener.start()

    def start(self, function: Function) -> None:
        self.function = function
        request = f"{function.__module__} {function.__name__}\n"
        cast(IO[bytes], self._process.stdin).write(request.encode())

    def stop(self) -> None:
        with self._process:
            self._process.kill()
            self._listener.join()

    def _listen(self, finished: "SimpleQueue[tuple[_Worker, bool]]") -> None:
        for line in cast(IO[bytes], self._process.stdout):
            if line.strip() == b"done":
                finished.put((self, True))
        finished.put((self, False))


def serve() -> None:
    """Compile what standard input names, until it closes or something cannot be cached."""
    for line in sys.stdin:
        module, name = line.split()
        wanted = getattr(importlib.import_module(module), name, None)
        if isinstance(wanted, Entry):
            wanted.load()
            if wanted.file.read() is None:
                return
        elif wanted is not None and (types := annotated_types(wanted)) is not None:
            with global_compiler_lock:
                unit_of(wanted, types)
        print("done", flush=True)
