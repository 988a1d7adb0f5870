"""Vector and bit operations that Numba has no words for.

Each Python body is the specification, and is what runs with the JIT off. The `_lower_*` function
beside it says the same in portable LLVM IR. Nothing here reorders or fuses float operations.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Lanes: TypeAlias = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

LANES = 8
WORD = 64

_I32, _I64, _F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_ADDRESS = ir.PointerType()
_I128 = ir.IntType(128)
_LANES_IR = ir.VectorType(_F64, LANES)
_FLOATS = types.float64[::1]


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LANES_IR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType("exacthd.Lanes")


def _native(
    lower: Callable[..., Any], result: Any, *arguments: Any
) -> Callable[[_Function], _Function]:
    """Have compiled calls of a function replaced by `lower(context, builder, *values)`."""
    signature = result(*arguments)

    def typer(*given: Any) -> Any:
        pairs = zip(given, arguments, strict=True)
        return signature if all((a == _LANES) == (b == _LANES) for a, b in pairs) else None

    # Numba reads the parameter list of a typer, so it cannot be variadic.
    fixed_arity: list[Callable[..., Any]] = [
        lambda a: typer(a),
        lambda a, b: typer(a, b),
        lambda a, b, c: typer(a, b, c),
        lambda a, b, c, d: typer(a, b, c, d),
        lambda a, b, c, d, e: typer(a, b, c, d, e),
    ]

    def register(function: _Function) -> _Function:
        type_callable(function)(lambda context: fixed_arity[len(arguments) - 1])
        lower_builtin(function, *arguments)(
            lambda context, builder, _, values: lower(context, builder, *values)
        )
        return function

    return register


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any, vector: Any) -> Any:
    """Return the address of a vector in an array. It has no type, so a load must name one."""
    fields = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, _I64(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, fields.nitems)
    address = builder.gep(fields.data, [start], source_etype=vector.element)
    address.type = _ADDRESS  # Numba's own pointers may still be typed.
    return address


def _broadcast(builder: Any, value: Any, count: int) -> Any:
    blank = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(blank, value, _I32(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_I32, count)(None))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _fold(builder: Any, lanes: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for step in (4, 2, 1):
        order = ir.VectorType(_I32, LANES)([lane ^ step for lane in range(LANES)])
        lanes = combine(lanes, builder.shuffle_vector(lanes, lanes, order))
    return builder.extract_element(lanes, _I32(0))


def _lower_load(context: Any, builder: Any, array: Any, start: Any) -> Any:
    address = _pointer(context, builder, _FLOATS, array, start, _LANES_IR)
    return builder.load(address, align=8, typ=_LANES_IR)


@_native(_lower_load, _LANES, _FLOATS, types.intp)
def load(array: NDArray[np.float64], start: int) -> Lanes:
    return array[start : start + LANES].copy()


def _lower_store(context: Any, builder: Any, array: Any, start: Any, lanes: Any) -> Any:
    builder.store(lanes, _pointer(context, builder, _FLOATS, array, start, _LANES_IR), align=8)
    return context.get_dummy_value()


@_native(_lower_store, types.none, _FLOATS, types.intp, _LANES)
def store(array: NDArray[np.float64], start: int, lanes: Lanes) -> None:
    array[start : start + LANES] = lanes


@_native(lambda _, builder, value: _broadcast(builder, value, LANES), _LANES, types.float64)
def splat(value: float) -> Lanes:
    return np.full(LANES, value, dtype=np.float64)


@_native(lambda _, builder, a, b: _larger(builder, a, b), _LANES, _LANES, _LANES)
def larger(a: Lanes, b: Lanes) -> Lanes:
    """Return the lanewise maximum, taking `b` where either is NaN."""
    return np.where(a > b, a, b)


def _lanewise(intrinsic: str) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(_LANES_IR, [_LANES_IR])
        name = f"llvm.{intrinsic}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])

    return lower


@_native(_lanewise("fabs"), _LANES, _LANES)
def magnitude(lanes: Lanes) -> Lanes:
    return np.abs(lanes)


@_native(_lanewise("sqrt"), _LANES, _LANES)
def square_root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


def _lower_exceeds(context: Any, builder: Any, a: Any, b: Any) -> Any:
    return builder.uitofp(builder.fcmp_ordered(">", a, b), _LANES_IR)


@_native(_lower_exceeds, _LANES, _LANES, _LANES)
def exceeds(a: Lanes, b: Lanes) -> Lanes:
    """Return 1.0 where a > b and 0.0 elsewhere."""
    return (a > b).astype(np.float64)


@_native(lambda _, builder, lanes: _fold(builder, lanes, builder.fadd), types.float64, _LANES)
def lane_sum(lanes: Lanes) -> float:
    return float(lanes.sum())


def _lower_lane_max(context: Any, builder: Any, lanes: Any) -> Any:
    return _fold(builder, lanes, lambda a, b: _larger(builder, a, b))


@_native(_lower_lane_max, types.float64, _LANES)
def lane_max(lanes: Lanes) -> float:
    return float(lanes.max())


def _register_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b)

    _native(lower, _LANES, _LANES, _LANES)(operation)


_register_arithmetic(operator.add, "fadd")
_register_arithmetic(operator.sub, "fsub")
_register_arithmetic(operator.mul, "fmul")
_register_arithmetic(operator.truediv, "fdiv")


@_native(lambda _, builder, word: builder.ctpop(word), types.int64, types.int64)
def bit_count(word: int) -> int:
    return (int(word) % (1 << WORD)).bit_count()


@_native(lambda _, builder, word: builder.cttz(word, cgutils.false_bit), types.int64, types.int64)
def trailing_zeros(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1 if word else WORD


def _lower_bit_length(context: Any, builder: Any, word: Any) -> Any:
    return builder.sub(_I64(WORD), builder.ctlz(word, cgutils.false_bit))


@_native(_lower_bit_length, types.int64, types.int64)
def bit_length(word: int) -> int:
    """Return the number of binary digits of a word that is not negative."""
    return int(word).bit_length()


def _lower_average_word(context: Any, builder: Any, table: Any, a: Any, b: Any, out: Any) -> Any:
    vector = ir.VectorType(_I32, WORD)
    first, second, target = (
        _pointer(context, builder, types.int32[::1], table, builder.mul(word, _I64(WORD)), vector)
        for word in (a, b, out)
    )
    total = builder.add(*(builder.load(word, align=4, typ=vector) for word in (first, second)))
    mean = builder.ashr(total, vector([1] * WORD))
    builder.store(mean, target, align=4)
    signs = (builder.icmp_signed(relation, mean, vector(None)) for relation in (">=", ">"))
    masks = [builder.bitcast(sign, _I64) for sign in signs]
    return context.make_tuple(builder, types.UniTuple(types.int64, 2), masks)


@_native(_lower_average_word, types.UniTuple(types.int64, 2), types.int32[::1], *[types.int64] * 3)
def average_word(table: NDArray[np.int32], a: int, b: int, out: int) -> tuple[int, int]:
    """Set the 64 entries of word `out` to the floor of the mean of words `a` and `b`.

    Return the bit masks of the results that are at least 0, and above 0.
    """
    words = table.reshape(-1, WORD)
    words[out] = (words[a] + words[b]) >> 1
    weak, strict = np.packbits([words[out] >= 0, words[out] > 0], bitorder="little").view("<i8")
    return int(weak), int(strict)


def _lower_is_raised(context: Any, builder: Any, flag: Any) -> Any:
    address = context.make_array(types.int64[::1])(context, builder, flag).data
    return builder.icmp_signed(
        "!=", builder.load_atomic(address, "monotonic", 8, typ=_I64), _I64(0)
    )


@_native(_lower_is_raised, types.boolean, types.int64[::1])
def is_raised(flag: NDArray[np.int64]) -> bool:
    """Read a flag that another thread may set at any time."""
    return bool(flag[0])


def _wide_cross(builder: Any, *values: Any) -> Any:
    ux, uy, vx, vy = (builder.sext(value, _I128) for value in values)
    return builder.sub(builder.mul(ux, vy), builder.mul(uy, vx))


def _lower_cross_high(context: Any, builder: Any, *values: Any) -> Any:
    return builder.trunc(builder.ashr(_wide_cross(builder, *values), _I128(WORD)), _I64)


@_native(_lower_cross_high, types.int64, *[types.int64] * 4)
def cross_high(ux: int, uy: int, vx: int, vy: int) -> int:
    """Return the high word of a cross product formed in 128 bits."""
    return (int(ux) * int(vy) - int(uy) * int(vx)) >> WORD


def _lower_cross_sign(context: Any, builder: Any, *values: Any) -> Any:
    cross = _wide_cross(builder, *values[:4])
    limit = builder.mul(builder.sext(values[4], _I128), _I128(8))
    above = builder.icmp_signed(">", cross, limit)
    below = builder.icmp_signed("<", cross, builder.neg(limit))
    return builder.sub(builder.zext(above, _I64), builder.zext(below, _I64))


@_native(_lower_cross_sign, types.int64, *[types.int64] * 5)
def cross_sign(ux: int, uy: int, vx: int, vy: int, doubt: int) -> int:
    """Return the sign of a cross product formed in 128 bits, or 0 if it is within 8 * doubt."""
    cross, limit = int(ux) * int(vy) - int(uy) * int(vx), 8 * int(doubt)
    return (cross > limit) - (cross < -limit)
