"""How Python becomes machine code. This file leans hardest on Numba's internals.

Numba by itself optimises each function and emits its machine code, together with all that it
calls, so a kernel ten calls deep is optimised ten times. Here a kernel only becomes LLVM IR. An
entry links the kernels that it reaches, and the whole is optimised and emitted once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, codegen, compiler, config, typed_passes, untyped_passes
from numba.core.registry import cpu_target

from supersol.compiled import syntax  # noqa: F401  (registers itself with Numba)
from supersol.gc_pause import collector_paused

_FOR_ARRAYS = typed_passes.NopythonRewrites, typed_passes.InlineOverloads
_FOR_CLOSURES = untyped_passes.InlineClosureLikes, untyped_passes.InlineInlinables


@dataclass(eq=False)
class Unit:
    """One kernel as LLVM IR, for one list of argument types."""

    function: Callable[..., Any]
    symbol: str
    signature: Any
    bitcode: bytes
    callees: list["Unit"] = field(repr=False)

    def call(self, context: Any, builder: Any, values: Any) -> Any:
        """Emit a call to it."""
        context.add_linking_libs([self])
        convention, types = context.call_conv, (self.signature.return_type, self.signature.args)
        declared = convention.get_function_type(*types)
        callee = cgutils.get_or_insert_function(builder.module, declared, self.symbol)
        status, result = convention.call_function(builder, callee, *types, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    # The rest lets an ordinary Numba function link it, as it would a library.
    _reload_init = ()

    def _ensure_finalized(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        module = llvm.parse_bitcode(self.bitcode)
        _link(module, self.callees)
        _hide_all_but(module, {self.symbol})
        module.get_function(self.symbol).linkage = llvm.Linkage.linkonce_odr
        return module


def compile_unit(function: Callable[..., Any], arguments: tuple[Any, ...], symbol: str) -> Unit:
    library = _KernelLibrary(cpu_target.target_context.codegen(), symbol)
    result = _compile(function, arguments, library, no_compile=True, no_cpython_wrapper=True)
    module = library.with_helpers()
    module.get_function(result.fndesc.llvm_func_name).name = symbol
    _hide_all_but(module, {symbol})
    return Unit(function, symbol, result.signature, module.as_bitcode(), library.units())


def compile_entry(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    library = _EntryLibrary(cpu_target.target_context.codegen(), function.__qualname__)
    library.enable_object_caching()
    return _compile(function, arguments, library, release_gil=True)


def _compile(function: Callable[..., Any], arguments: Any, library: Any, **options: bool) -> Any:
    flags = compiler.Flags()
    flags.error_model, flags.nrt, flags.no_cfunc_wrapper = "numpy", False, True
    flags.boundscheck = bool(config.BOUNDSCHECK)
    for name, value in options.items():
        setattr(flags, name, value)
    contexts = cpu_target.typing_context, cpu_target.target_context
    with collector_paused():
        return compiler.compile_extra(
            *contexts, function, arguments, None, flags, {}, library, _Compiler
        )


class _Compiler(compiler.CompilerBase):
    """Numba's passes, without the slow ones that have nothing to do."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        nested = any(isinstance(part, CodeType) for part in self.state.func_id.code.co_consts)
        idle = _FOR_ARRAYS if nested else _FOR_ARRAYS + _FOR_CLOSURES
        pipeline.passes = [step for step in pipeline.passes if step[0] not in idle]
        pipeline.finalize()
        return [pipeline]


class _KernelLibrary(codegen.JITCodeLibrary):
    def units(self) -> list[Unit]:
        return [used for used in dict.fromkeys(self._linking_libraries) if isinstance(used, Unit)]

    def with_helpers(self) -> Any:
        """Its module, with what it uses of Numba's own library."""
        for used in dict.fromkeys(self._linking_libraries):
            if not isinstance(used, Unit):
                self._final_module.link_in(used._get_module_for_linking(), preserve=True)
        return self._final_module

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _EntryLibrary(_KernelLibrary):
    def finalize(self) -> None:
        own = {
            function.name
            for function in self._final_module.functions
            if not function.is_declaration and function.linkage == llvm.Linkage.external
        }
        module = self.with_helpers()
        _link(module, self.units())
        _hide_all_but(module, own)
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()


def _link(module: Any, units: list[Unit]) -> None:
    reached, seen = list(units), set(units)
    for unit in reached:
        module.link_in(llvm.parse_bitcode(unit.bitcode))
        reached += [callee for callee in unit.callees if callee not in seen]
        seen.update(unit.callees)


def _hide_all_but(module: Any, names: set[str]) -> None:
    """LLVM may specialise a hidden function for its callers. It is renamed too, since the loader
    would bind a weak symbol of the same name, in any code loaded later, to that copy."""
    for function in module.functions:
        if not function.is_declaration and function.name not in names:
            function.linkage = llvm.Linkage.internal
            function.name += ".hidden"
