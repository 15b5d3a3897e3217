"""A child process that calls the functions that it is sent, and ends with its parent.

The pool's workers and a config's own code both run in such children. They are started with
`subprocess`, since the workers of Dask may not have `multiprocessing` children.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from supersol.errors import InputError

_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as child; child.serve()"
_BROKEN_PIPE = (EOFError, OSError, pickle.UnpicklingError)


class Died(Exception):
    """The child ended during a call. The message gives its exit code or signal."""


class Child:
    def __init__(self, **popen_options: Any) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **popen_options,
        )

    def call(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """Starts the call at once, and gives what `function` yields. It must not yield None."""
        with suppress(OSError):  # If the child has died, that shows when its reply is due.
            _send(pickle.dumps((function, arguments)), self._process.stdin)
        return iter(self._reply, None)

    def _reply(self) -> Any:
        try:
            reply = pickle.load(self._process.stdout)
        except _BROKEN_PIPE:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            code = self._process.returncode or 0
            cause = (
                f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
            )
            raise Died(cause) from None
        if isinstance(reply, InputError):
            raise reply
        return reply

    def kill(self) -> None:
        _kill_group(self._process.pid)
        self._process.kill()

    def stop(self) -> None:
        self.kill()
        with suppress(OSError), self._process:  # Closes the pipes, and waits for the end.
            pass


def _kill_group(leader: int) -> None:
    """A child in a session of its own ends with whatever it has started, such as another solver."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _send(message: Any, pipe: BinaryIO) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The child. It keeps its pipes to itself, so that a function can print and cannot read."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    del sys.argv[1:]
    if sys.platform == "win32":  # There Ctrl-C reaches every child, however it was started.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[orders, requests], daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            function, arguments = pickle.loads(requests.get())
            try:
                for reply in function(*arguments) or ():
                    _send(reply, replies)
                _send(None, replies)
            except InputError as error:
                _send(error, replies)
    _end()


def _listen(orders: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, however it dies."""
    with suppress(*_BROKEN_PIPE):
        while True:
            requests.put(pickle.load(orders))
    _end()


def _end() -> None:
    _kill_group(os.getpid())
    os._exit(1)
