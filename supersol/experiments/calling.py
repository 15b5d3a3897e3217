"""Calls a config's own code in a child process, where it can print, exit or hang without harm.

A child serves one set of sources, and stays for the next call. It is started with `subprocess`,
since the workers of a pool or of Dask may not have `multiprocessing` children.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from supersol.errors import InputError
from supersol.experiments.code import Code
from supersol.report.markup import one_line

MAX_PRINTED = 1000
"""Of what a call prints, so many of the last bytes are kept."""
_MAX_CHILDREN = 3
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as child; child.serve()"

_children = threading.local()


class CodeError(Exception):
    """What a config's code did wrong, in one line."""


class OutOfTime(Exception):
    pass


class Reply(NamedTuple):
    value: Any
    printed: str


def call(
    code: Code, action: Callable[..., Any], *arguments: Any, seconds: float | None = None
) -> Reply:
    """Runs `action(function, *arguments)` in the child. `action` is a function of ours."""
    children = _children.__dict__.setdefault("by_sources", {})
    key = (code.module, *code.sources.items()) if code.sources else code
    child = children.pop(key, None) or _Child()
    try:
        failure, reply = child.ask((code, action, arguments), seconds)
    except BaseException:
        child.stop()
        raise
    children[key] = child
    if len(children) > _MAX_CHILDREN:
        children.pop(next(iter(children))).stop()
    if failure:
        raise CodeError(f"{code} {failure}")
    return reply


def stop_children() -> None:
    for child in _children.__dict__.pop("by_sources", {}).values():
        child.stop()


atexit.register(stop_children)


def cause_of_death(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"signal {-code}: {signal.strsignal(-code)}"


class _Child:
    def __init__(self) -> None:
        self._printed = tempfile.TemporaryFile("a+b", buffering=0)
        self._process: Any = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            env={"PYTHONHASHSEED": "0", **os.environ},  # Sets of text then iterate alike each time.
            start_new_session=True,
        )

    def ask(self, request: tuple[Any, ...], seconds: float | None) -> tuple[str | None, Reply]:
        self._printed.truncate(0)
        timer = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), self._time_out)
        timer.daemon, self._late = True, False
        try:
            pickle.dump(pickle.dumps(request), self._process.stdin)
            self._process.stdin.flush()
            pickle.load(self._process.stdout)  # Starting and importing are not timed.
            if seconds is not None:
                timer.start()
            answer = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            answer = None
        finally:
            timer.cancel()
        if self._late:
            raise OutOfTime
        if answer is None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            cause = cause_of_death(self._process.returncode or 0)
            raise CodeError(f"{request[0]} ended its process ({cause})")
        self._printed.seek(max(0, self._printed.seek(0, os.SEEK_END) - MAX_PRINTED))
        printed = one_line(self._printed.read().decode(errors="replace"))
        failure, value = pickle.loads(answer)
        return failure, Reply(value, printed)

    def _time_out(self) -> None:
        self._late = True
        _kill(self._process.pid)

    def stop(self) -> None:
        _kill(self._process.pid)
        with suppress(OSError), self._printed, self._process:
            pass


def _kill(child: int) -> None:
    """With whatever it has started, such as another solver."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(child, signal.SIGTERM)
        else:
            os.killpg(child, signal.SIGKILL)


def serve() -> None:
    """The child. It keeps its pipes to itself, so that the code can print and cannot read."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    del sys.argv[1:]
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[orders, requests], daemon=True).start()

    def send(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    while True:
        code, action, arguments = pickle.loads(requests.get())
        function = None
        try:
            function = code.load()
            send(None)
            answer = pickle.dumps((None, action(function, *arguments)))
        except BaseException as error:
            if function is None:
                send(None)
            answer = pickle.dumps((_failure(error, code, loaded=function is not None), None))
        send(answer)


def _listen(orders: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, however it dies."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(orders))
    _kill(os.getpid())


def _failure(error: BaseException, code: Code, loaded: bool) -> str:
    own = {module.path for module in code.sources.values()}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
    if isinstance(error, CodeError):
        return str(error)
    if isinstance(error, InputError) and not (loaded or frames):
        return f"cannot be called: {error}"
    at = f" ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})" if frames else ""
    did = f"raised {type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SystemExit):
        did = f"called exit({'' if error.code is None else repr(error.code)})"
    return f"{one_line(did):.300}{at}"
