"""A property that is worked out once for an object, and kept on it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """As in Python 3.12. In 3.11 each first use takes a lock, which slows a tiny solve."""

        def __init__(self, work_out: Callable[[Any], Any]) -> None:
            self._work_out, self._name, self.__doc__ = work_out, work_out.__name__, work_out.__doc__

        def __get__(self, owner: Any, _: type | None = None) -> Any:
            if owner is None:
                return self
            value = owner.__dict__[self._name] = self._work_out(owner)
            return value
