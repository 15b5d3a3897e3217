"""Compiled code on disk, a file for each kernel and entry.

It lies in Numba's folders, but Numba's own cache trusts a damaged file, fails on a full disk, and
does not read a folder that it cannot write.

A file is named by a digest of all that goes into the function's code. The digest starts at the
function and follows each name through the imports, to kernels and constants. So editing a kernel
recompiles the entries that reach it, and editing a comment recompiles nothing.
"""

import hashlib
import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, cast

import llvmlite
import numba
from numba.core import caching, config
from numba.core.registry import cpu_target
from numba.core.types.containers import BaseTuple
from numba.core.types.functions import Function

from supersol.compiled.pointers import StructPointer, VecPointer

KERNELS: set[Callable[..., Any]] = set()

_CODE_GENERATORS = "memory.py", "pipeline.py", "pointers.py", "syntax.py"
_CONSTANTS = bool, int, float, str, bytes, type(None)

STALE_SECONDS = 7 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def digest_of(function: Callable[..., Any], arguments: Iterable[Any]) -> str:
    """`arguments` are Numba types."""
    parts = [_file_digest(Path(__file__).with_name(name)) for name in _CODE_GENERATORS]
    parts += [*map(_layout, arguments), *map(_own_digest, reached_from(function))]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def reached_from(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The function and the kernels below it, in an order that is the same in every process."""
    reached, seen = [function], {function}
    for caller in reached:
        reached += [callee for callee in callees_of(caller) if callee not in seen]
        seen.update(callees_of(caller))
    return reached


@cache
def callees_of(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    used = _values_used(function)
    return list(dict.fromkeys(value for value in used if callable(value) and value in KERNELS))


@cache
def _own_digest(function: Callable[..., Any]) -> str:
    parts = [function.__module__, function.__qualname__]
    parts += [
        _bytecode(function.__code__, function.__doc__),
        *map(_describe, _values_used(function)),
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _values_used(function: Any) -> Iterator[Any]:
    """Its defaults, its closure, and the globals and module attributes that it may name."""
    yield function.__defaults__
    names = _names(function.__code__)
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    modules = set()
    for value in values:
        yield value
        if isinstance(value, ModuleType) and value not in modules and not _is_library(value):
            modules.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]


def _names(code: CodeType) -> list[str]:
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for names in inner for name in names)]


def _bytecode(code: CodeType, docstring: str | None = None) -> str:
    constants = [None if constant is docstring else constant for constant in code.co_consts]
    return f"{code.co_argcount} {code.co_code.hex()} {code.co_names} {_describe(constants)}"


def _describe(value: Any) -> str:
    if isinstance(value, _CONSTANTS):
        return repr(value)
    if isinstance(value, CodeType):
        return _bytecode(value)
    if isinstance(value, tuple | list):
        return f"{getattr(value, '_fields', '')}({','.join(map(_describe, value))})"
    if isinstance(value, frozenset):
        return str(sorted(map(_describe, value)))
    if isinstance(value, ModuleType):
        return value.__name__
    if hasattr(value, "tolist") and not isinstance(value, type):
        return f"{getattr(value, 'dtype', '')} {value.tolist()}"
    name = getattr(value, "__qualname__", type(value).__qualname__)
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    if module is None or (callable(value) and value in KERNELS) or _is_library(module):
        return f"{module and module.__name__}.{name}"
    # An intrinsic, say: anything in its file may shape the code.
    return f"{name} {_file_digest(Path(module.__file__ or ''))}"


def _is_library(module: ModuleType) -> bool:
    package = module.__name__.partition(".")[0]
    return package in sys.stdlib_module_names or package in ("numba", "numpy")


@cache
def _layout(kind: Any) -> str:
    if isinstance(kind, VecPointer):
        return f"Vec[{_layout(kind.item)}]"
    if isinstance(kind, StructPointer):
        fields = [f"{name}:{_layout(field)}" for name, (_, field) in kind.fields.items()]
        return f"{kind}({','.join(fields)})"
    if isinstance(kind, BaseTuple):
        return f"{kind}{[_layout(part) for part in kind]}"
    if isinstance(kind, Function):
        return digest_of(cast(Any, kind.typing_key), ())
    return str(kind)


@cache
def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class CacheFile:
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self.arguments = function, arguments
        # The same code is stored in one form as a kernel, and in another as an entry.
        kind = "" if function in KERNELS else "entry "
        identity = f"{kind}{digest_of(function, arguments)} {_toolchain()}"
        self.key = hashlib.sha256(identity.encode()).hexdigest()[:20]
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._name = f"{self._stem}-{self.key}.nbc"

    def read(self) -> bytes | None:
        """The first copy that is whole."""
        for folder in self._folders():
            with suppress(OSError):
                stored = (folder / self._name).read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(content).digest():
                    return content
        return None

    def write(self, content: bytes) -> None:
        """Raises OSError if it cannot be kept."""
        folder = self.check_writable()
        partial = folder / f"{self._name}.{os.urandom(4).hex()}.tmp"
        try:
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(folder / self._name)
        finally:
            partial.unlink(missing_ok=True)
        self._remove_stale(folder)

    def check_writable(self) -> Path:
        if self.folder is None:
            raise OSError("no cache folder can be written")
        return self.folder

    @cached_property
    def folder(self) -> Path | None:
        """Where Numba would write: NUMBA_CACHE_DIR, beside the source, or the user's cache."""
        try:
            return Path(caching.FunctionCache(self._function).cache_path)
        except RuntimeError:
            return None

    def _folders(self) -> list[Path]:
        """NUMBA_CACHE_DIR is the only one, if it is set and can be written."""
        locators = [caching.UserProvidedCacheLocator] if config.CACHE_DIR else []
        locators += [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        source = inspect.getfile(self._function)
        others = [Path(locator(self._function, source).get_cache_path()) for locator in locators]
        if config.CACHE_DIR and self.folder == others[0]:
            return others[:1]
        return list(dict.fromkeys([self.folder, *others] if self.folder else others))

    def _remove_stale(self, folder: Path) -> None:
        """Recent files stay: they may be another processor's, or another branch's."""
        for path in folder.glob(f"{self._stem}-*"):
            with suppress(OSError):
                status = path.stat()
                if time.time() - max(status.st_atime, status.st_mtime) > STALE_SECONDS:
                    path.unlink()


@cache
def _toolchain() -> str:
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    return f"{processor} {versions} {config.OPT} {bool(config.BOUNDSCHECK)}"
