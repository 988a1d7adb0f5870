"""How kernels are declared to Numba, and how their machine code is saved and restored."""

from __future__ import annotations

import functools
import hashlib
import pickle
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba import types
from numba.core import serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import (
    CompilerBase,
    CompileResult,
    DefaultPassBuilder,
    Flags,
    compile_extra,
)
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from exacthd._compile import hints
from exacthd._compile.reference import Reference

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reference counts cost more than a search node, so kernels run without them and never allocate.
_OPTIONS = {"fastmath": False, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Helpers in these packages never index with a negative variable, which saves a test each time.
_NO_NEGATIVE_INDICES = ("exacthd._compile.", "exacthd.certificate.", "exacthd.fast.")

# The last of these releases variables, which does nothing without reference counts.
_IDLE_PASSES = {"InlineClosureLikes", "InlineOverloads", "NopythonRewrites", "IRLegalization"}

_entries: defaultdict[str, list[tuple[Any, tuple[Any, ...]]]] = defaultdict(list)

DISABLED = bool(numba.config.DISABLE_JIT)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds a helper's IR for its callers, without linking it or making machine code.

    With `numba.njit`, each level of the call tree links, optimises and generates code again for
    everything below it, which triples the compile time. This way the entry does it once for all.
    """

    references: set[str]  # the arguments that are structures passed by address
    may_wrap: bool

    def add_ir_module(self, module: Any) -> None:
        hints.mark_unaliased(module, self.references)
        if not self.may_wrap:
            hints.drop_wraparound(module)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = self._codegen._function_pass_manager()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def finalize(self) -> None:
        self._finalized = True


class _LeanCompiler(CompilerBase):  # type: ignore[misc]
    """Numba's usual passes, less those for features that helpers do not use."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        return [pipeline]


def _declare_helper(function: _Function, *, inline: bool) -> _Function:
    @functools.cache
    def compiled(argument_types: tuple[Any, ...]) -> Any:
        flags = Flags()
        cpu_target.options.parse_as_flags(flags, {**_OPTIONS, "forceinline": inline})
        flags.no_compile = flags.no_cpython_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _LinkOnlyLibrary(target.codegen(), function.__qualname__)
        named = zip(function.__code__.co_varnames, argument_types, strict=False)
        library.references = {name for name, kind in named if isinstance(kind, Reference)}
        library.may_wrap = not function.__module__.startswith(_NO_NEGATIVE_INDICES)
        return compile_extra(
            typing, target, function, argument_types, None, flags, {}, library, _LeanCompiler
        )

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            return None if keywords else compiled(tuple(map(_widened, given))).signature

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs(
            [result.library, *dict.fromkeys(result.library._linking_libraries)]
        )
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _widened(argument_type: Any) -> Any:
    """Compile one version for literals and for every signed width."""
    plain = types.unliteral(argument_type)
    return types.int64 if plain in types.signed_domain else plain


def helper(function: _Function) -> _Function:
    """Let compiled code call a function. Called from Python, it runs uncompiled."""
    return _declare_helper(function, inline=False)


def inlined(function: _Function) -> _Function:
    """Declare a helper that is too hot to pay for a call."""
    return _declare_helper(function, inline=True)


def entry(*argument_types: Any) -> Callable[[_Function], _Function]:
    """Declare a function that Python calls, with these Numba types and without the GIL."""

    def declare(function: _Function) -> _Function:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        _entries[function.__module__].append((dispatcher, argument_types))
        return cast(_Function, dispatcher)

    return declare


def target_key() -> str:
    """Name everything outside our source that the machine code depends on."""
    config = numba.config
    processor = (binding.get_process_triple(), binding.get_host_cpu_name())
    features = numba.core.codegen.get_host_cpu_features()
    settings = (config.CPU_NAME, config.CPU_FEATURES, config.BOUNDSCHECK, int(config.OPT))
    target = (numba.__version__, binding.llvm_version_info, processor, features, settings)
    return hashlib.sha256(repr(target).encode()).hexdigest()[:16]


def compile_entries(module: str) -> None:
    """Compile the entries of an imported module in this process."""
    for dispatcher, argument_types in _entries[module]:
        dispatcher.compile(argument_types)
        dispatcher.disable_compile()


def dump_entries(module: str) -> bytes:
    """Return the machine code of a compiled module."""
    results = [dispatcher.overloads[given] for dispatcher, given in _entries[module]]
    return bytes(serialize.dumps([result._reduce() for result in results]))


def restore_entries(module: str, code: bytes) -> None:
    """Install what `dump_entries` returned."""
    with numba.core.compiler_lock.global_compiler_lock:
        for (dispatcher, _), parts in zip(_entries[module], pickle.loads(code), strict=True):
            if not dispatcher.overloads:
                rtsys.initialize(dispatcher.targetctx)
                dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *parts))
            dispatcher.disable_compile()
