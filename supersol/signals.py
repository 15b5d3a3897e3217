"""Requests to stop: Ctrl-C anywhere, and in a command SIGTERM and SIGHUP as well."""

import _signal  # type: ignore[import-not-found]
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

STOPPING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]

REPEAT_SECONDS = 0.5
"""A signal so soon after another is the same request: `timeout` sends each of its own twice."""


class Requests:
    """A signal handler that raises KeyboardInterrupt, unless it has a `listener`."""

    def __init__(self) -> None:
        self.first: int | None = None
        self.listener: Callable[[], None] | None = None
        self._heeded_at = -REPEAT_SECONDS

    def __call__(self, number: int, _: Any) -> None:
        if time.monotonic() - self._heeded_at < REPEAT_SECONDS:
            return
        self.first, self._heeded_at = self.first or number, time.monotonic()
        if self.listener is None:
            raise KeyboardInterrupt
        self.listener()


@contextmanager
def as_interrupts() -> Iterator[Requests]:
    """Treat SIGTERM and SIGHUP as Ctrl-C. A signal that is ignored, as by `nohup`, stays so."""
    requests = Requests()
    with _replacing((signal.SIG_DFL, signal.default_int_handler), requests):
        yield requests


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` where KeyboardInterrupt would be raised. A program's own handlers stay."""
    for number in STOPPING if _in_main_thread() else ():
        if isinstance(requests := _signal.getsignal(number), Requests):
            break
    else:
        with _replacing((signal.default_int_handler,), lambda *_: listener()):
            yield
        return
    outer, requests.listener = requests.listener, listener
    try:
        if requests.first:  # Python drops an exception that is raised in a destructor or callback.
            listener()
        yield
    finally:
        requests.listener = outer


@contextmanager
def postponed() -> Iterator[None]:
    """Finish the block before stopping, unless asked twice."""
    asked: list[bool] = []
    begun = False

    def remember() -> None:
        if asked:
            raise KeyboardInterrupt
        if begun:
            asked.append(True)

    with listening(remember):
        begun = True
        yield
    if asked:
        raise KeyboardInterrupt


@contextmanager
def _replacing(usual: tuple[Any, ...], handler: Callable[..., None]) -> Iterator[None]:
    """Calls `_signal`, since the wrappers in `signal` would take a tenth of a tiny solve."""
    before = {}
    for number in STOPPING if _in_main_thread() else ():
        if _signal.getsignal(number) in usual:
            before[number] = _signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old in before.items():
            _signal.signal(number, old)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
