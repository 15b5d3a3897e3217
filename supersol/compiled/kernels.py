"""The two decorators that compile a function: `kernel` and `entry`.

A kernel is called from other kernels. It is compiled once, and entries share the result. An entry
is called from Python. It is found in the cache, or compiled, on its first call.
"""

import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from numbers import Integral, Real
from typing import Any, TypeVar, cast, get_type_hints

from numba.core import compiler, config, errors, imputils, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing import templates
from numba.core.typing.typeof import typeof

from supersol.compiled import clock, notices
from supersol.compiled.cache import KERNELS, CacheFile, reached_from
from supersol.compiled.pipeline import Unit, compile_entry, compile_unit
from supersol.compiled.pointers import numba_type, widened
from supersol.compiled.structs import SCALARS, Struct
from supersol.errors import InputError

_UNITS: dict[tuple[Any, ...], Unit] = {}
_UNDER_WAY: set[Callable[..., Any]] = set()

_ACCEPTED = {int: (int, Integral), float: (float, Real), bool: (int, Integral)}

F = TypeVar("F", bound=Callable[..., Any])

CHECKED = bool(config.BOUNDSCHECK)
"""NUMBA_BOUNDSCHECK=1 is set. Code under `if CHECKED:` is otherwise not even compiled."""


def entry(function: F) -> F:
    """For calls from Python, which run without the GIL.

    It is compiled for its annotations, each of which is int, float, bool or a Struct.
    """
    return cast(F, Entry(function))


def kernel(function: F) -> F:
    """For calls from other kernels. It must not recurse."""
    KERNELS.add(function)

    class Call(templates.AbstractTemplate):
        key = function

        def generic(self, given: Any, keywords: Any) -> Any:
            parameters = inspect.signature(function)
            unit = unit_of(function, _argument_types(parameters, given, keywords))
            return unit.signature.replace(pysig=parameters)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return unit_of(function, signature.args).call(context, builder, values)

    templates.infer_global(function, types.Function(Call))
    imputils.lower_builtin(function, VarArg(types.Any))(call)
    return function


def unit_of(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Unit:
    if (function, arguments) not in _UNITS:
        if function in _UNDER_WAY:
            raise errors.TypingError(f"the kernel {function.__name__} recurses")
        _UNDER_WAY.add(function)
        try:
            _UNITS[function, arguments] = _cached_or_compiled(function, arguments)
        finally:
            _UNDER_WAY.remove(function)
    return _UNITS[function, arguments]


def _cached_or_compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Unit:
    file, reached = CacheFile(function, arguments), reached_from(function)
    symbol = f"{function.__name__}.{file.key}"
    if content := file.read():
        result, bitcode, calls = pickle.loads(content)
        callees = [unit_of(reached[position], types) for position, types in calls]
        return Unit(function, symbol, result(*arguments), bitcode, callees)
    unit = compile_unit(function, arguments, symbol)
    calls = [(reached.index(callee.function), callee.signature.args) for callee in unit.callees]
    with suppress(OSError):  # The entry reports it.
        file.write(pickle.dumps((unit.signature.return_type, unit.bitcode, calls)))
    return unit


def _argument_types(parameters: inspect.Signature, given: Any, keywords: Any) -> tuple[Any, ...]:
    """Constants count as their plain types, so that each does not get a copy of the kernel."""
    try:
        bound = parameters.bind(*given, **keywords)
    except TypeError as error:
        raise errors.TypingError(str(error)) from None
    bound.apply_defaults()
    return tuple(
        unliteral(value) if isinstance(value, types.Type) else typeof(value) for value in bound.args
    )


class Entry:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._signature = inspect.signature(function)
        self._accepted = [_ACCEPTED.get(hint, hint) for hint in _hints(function)]
        for name, kind in zip(self._signature.parameters, self._accepted, strict=True):
            if not isinstance(kind, tuple | type(Struct)):
                raise TypeError(f"{function.__name__}: annotate {name} as a number or a Struct")
        self._compiled: Any = None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != len(self._accepted):
            bound = self._signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        if not all(map(isinstance, arguments, self._accepted)):
            given = ", ".join(type(argument).__name__ for argument in arguments)
            raise TypeError(f"{self.function.__name__}{self._signature} was given ({given})")
        if self._compiled is None:
            self.load()
        return self._compiled.entry_point(*arguments)

    @cached_property
    def file(self) -> CacheFile:
        return CacheFile(self.function, annotated_types(self.function) or ())

    @property
    def ready(self) -> bool:
        """A call would compile nothing."""
        return self._compiled is not None or self.file.read() is not None

    def load(self) -> None:
        require_jit()
        with global_compiler_lock:
            if self._compiled is not None:
                return
            context = cpu_target.target_context
            if content := self.file.read():
                # Numba would refresh the context first. That is a third of a small solve, and
                # only code that uses its runtime needs it.
                self._compiled = compiler.CompileResult._rebuild(context, *pickle.loads(content))
                return
            notices.compiling()
            with clock.stopped():
                self._compiled = compile_entry(self.function, self.file.arguments)
            try:
                self.file.write(serialize.dumps(self._compiled._reduce()))
            except OSError as error:
                notices.not_kept(error)


def require_jit() -> None:
    if config.DISABLE_JIT:
        raise InputError("the solver cannot run without compiling: unset NUMBA_DISABLE_JIT")


def annotated_types(function: Callable[..., Any]) -> tuple[Any, ...] | None:
    """The Numba types of its arguments, if its annotations give them all."""
    layouts = [SCALARS.get(hint, hint) for hint in _hints(function)]
    known = SCALARS.values()
    if all(kind in known or hasattr(kind, "_fields_") for kind in layouts):
        return tuple(widened(numba_type(layout)) for layout in layouts)
    return None


def _hints(function: Callable[..., Any]) -> list[Any]:
    hints = get_type_hints(function)
    return [hints.get(name) for name in inspect.signature(function).parameters]
