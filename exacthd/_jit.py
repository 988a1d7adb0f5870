"""How kernels are declared to Numba, and how their machine code is saved and restored."""

from __future__ import annotations

import hashlib
import pickle
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reference counts cost more than a search node, so kernels run without them and never allocate.
_OPTIONS = {"fastmath": False, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_entries: defaultdict[str, list[tuple[Any, tuple[Any, ...]]]] = defaultdict(list)

DISABLED = bool(numba.config.DISABLE_JIT)


def helper(function: _Function) -> _Function:
    """Declare a function that only compiled code calls."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Declare a helper that is too hot to pay for a call."""
    compiler = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(_Function, compiler(function))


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
    results = [dispatcher.overloads[types] for dispatcher, types in _entries[module]]
    return bytes(serialize.dumps([result._reduce() for result in results]))


def restore_entries(module: str, code: bytes) -> None:
    """Install what `dump_entries` returned."""
    with numba.core.compiler_lock.global_compiler_lock:
        for (dispatcher, _), parts in zip(_entries[module], pickle.loads(code), strict=True):
            if not dispatcher.overloads:
                rtsys.initialize(dispatcher.targetctx)
                dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *parts))
            dispatcher.disable_compile()
