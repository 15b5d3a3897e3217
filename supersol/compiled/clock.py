"""A clock that stops while compiling, so that no time limit counts it. Imports nothing heavy."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
_depth = 0
_since = 0.0
_total = 0.0


@contextmanager
def stopped() -> Iterator[None]:
    """Calls may nest, and may overlap in threads."""
    global _depth, _since, _total
    with _lock:
        if _depth == 0:
            _since = time.perf_counter()
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if _depth == 0:
                _total += time.perf_counter() - _since


def compiling() -> bool:
    return _depth > 0


def seconds() -> float:
    with _lock:
        return (_since if _depth else time.perf_counter()) - _total
