"""A clock that stops while compiling, so that no time limit counts it. Imports nothing heavy."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
_depth = 0
_state: tuple[float | None, float] = None, 0.0
"""When the clock stopped, or None while it runs; and for how long it has stood still before.
It is replaced as a whole, so reading it needs no lock."""


@contextmanager
def stopped() -> Iterator[None]:
    """Calls may nest, and may overlap in threads."""
    global _depth, _state
    with _lock:
        if _depth == 0:
            _state = time.perf_counter(), _state[1]
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if _depth == 0:
                _state = None, time.perf_counter() - seconds()


def compiling() -> bool:
    return _depth > 0


def seconds() -> float:
    since, lost = _state
    return (time.perf_counter() if since is None else since) - lost
