"""Named, mutable search state that Python and kernels share, laid out as in C.

A kernel takes a struct or a vector by pointer, so calls copy nothing and count no references.
Neither checks an index, unless NUMBA_BOUNDSCHECK=1 is set.

Each vector has one owner: the struct made in Python that holds it, at any depth. Its memory is
freed with that struct. So whatever holds a vector cannot be assigned, which would make two owners.
"""

import ctypes
import struct
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, NewType, TypeVar

from supersol.compiled.freeing import VectorMap

T = TypeVar("T")

if TYPE_CHECKING:
    int32 = int
else:
    int32 = NewType("int32", int)

SCALARS: dict[Any, Any] = {
    int: ctypes.c_int64,
    int32: ctypes.c_int32,
    float: ctypes.c_double,
    bool: ctypes.c_bool,
}

_CODES = dict(zip(SCALARS.values(), "qid?", strict=True))

_memory_at = (ctypes.c_char * sys.maxsize).from_address
_realloc = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    """Turns a class's annotations into its ctypes fields."""

    def __new__(mcs, name: str, bases: Any, namespace: dict[str, Any]) -> Any:
        # Without a __dict__, assigning to a misspelt field is an error.
        return super().__new__(mcs, name, bases, {**namespace, "__slots__": ()})

    def __init__(cls, *args: Any) -> None:
        super().__init__(*args)
        if hints := cls.__annotations__:
            cls._fields_ = [(name, SCALARS.get(hint, hint)) for name, hint in hints.items()]
            for name, kind in cls._fields_:
                if _map_of(kind).vectors:
                    setattr(cls, name, _OwnedField(name, getattr(cls, name)))


class _OwnedField(property):
    """A field that holds vectors, which can be read but not assigned."""

    def __init__(self, name: str, field: Any) -> None:
        def refuse(*_: Any) -> None:
            raise TypeError(f"{name} holds vectors, so it cannot be assigned")

        super().__init__(field.__get__, refuse)
        self.offset = field.offset


if TYPE_CHECKING:

    class Struct:
        pass

else:

    class Struct(ctypes.Structure, metaclass=_Layout):
        """Subclasses annotate their fields: int, int32, float, bool, a Struct or a Vec.

        Fields start at zero. A nested struct or vector is held in place, and read as a pointer.
        """

        def __del__(self, exiting=sys.is_finalizing):
            if self._b_needsfree_ and not exiting():
                free(self)


def free(owner: Any) -> None:
    """Free the vectors of a struct now, rather than when it is dropped, and leave them empty."""
    layout: Any = type(owner)
    _map_of(layout).free(owner)


@cache
def _map_of(layout: Any) -> VectorMap:
    if issubclass(layout, _Vec):
        return VectorMap([(0, layout._width, _map_of(layout._item))])
    return VectorMap(
        [
            (getattr(layout, name).offset + offset, width, inner)
            for name, kind in getattr(layout, "_fields_", ())
            for offset, width, inner in _map_of(kind).vectors
        ]
    )


class _Vec(ctypes.Structure):
    _fields_ = [("data", ctypes.c_void_p), ("size", ctypes.c_int64), ("capacity", ctypes.c_int64)]
    __slots__ = ()
    _item: Any
    _width: int
    _code: str | None
    """The items' format for `struct`, if they are numbers."""
    data: int
    capacity: int

    def load(self, values: Iterable[Any]) -> None:
        items = tuple(values)
        if (count := len(items)) > self.capacity:
            self._reserve(count)
        self.size = count
        if count:
            struct.pack_into(f"{count}{self._code}", _memory_at(self.data), 0, *items)

    def load_zeros(self, count: int) -> None:
        self._reserve(count)
        self.size = count
        ctypes.memset(self.data, 0, count * self._width)

    def _reserve(self, count: int) -> None:
        if not (data := _realloc(self.data, count * self._width)):
            raise MemoryError
        self.data, self.capacity = data, count

    def tolist(self) -> list[Any]:
        """Numbers are copied. Structs and vectors are views, good until this vector grows."""
        if not self.size:
            return []
        if self._code:
            return list(struct.unpack_from(f"{self.size}{self._code}", _memory_at(self.data)))
        items: Any = ctypes.POINTER(self._item).from_buffer(self)  # `data` is the first field.
        return items[: self.size]

    def __len__(self) -> int:
        return int(self.size)


@cache
def _vector_of(hint: Any) -> type:
    item = SCALARS.get(hint, hint)
    traits = {"_item": item, "_width": ctypes.sizeof(item), "_code": _CODES.get(item)}
    return type(f"Vec[{item.__name__}]", (_Vec,), {**traits, "__slots__": ()})


class Vec(Generic[T]):
    """A growing vector. Growth moves its items, so a pointer to one does not outlive a push.

    Room is zero when first used, and otherwise as it was last left: a nested vector keeps its
    buffer.
    """

    if TYPE_CHECKING:
        size: int
        """Assign to it only to shrink."""

        # In Python and in kernels.
        def __len__(self) -> int: ...

        # In Python only.
        def load(self, values: Iterable[T]) -> None: ...
        def load_zeros(self, count: int) -> None: ...
        def tolist(self) -> list[T]: ...

        # In kernels only.
        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, item: T) -> None: ...
        def __iter__(self) -> Iterator[T]: ...
        def push(self, item: T) -> None: ...
        def pop(self) -> T: ...
        def grow(self) -> T: ...
        def resize(self, size: int) -> None: ...

    else:

        def __class_getitem__(cls, hint):
            return _vector_of(hint)
