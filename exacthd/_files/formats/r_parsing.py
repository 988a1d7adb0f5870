"""rdata's parser, with the compact forms of a vector that it lacks or expands wrongly."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional
from exacthd._files.limits import check_extent


def parse(data: bytes) -> Any:
    parser = optional("rdata.parser", "R")
    return parser.parse_data(data, altrep_constructor_dict=_expanders(parser))


def _object(parser: Any, kind: str, value: Any = None) -> Any:
    info = parser.RObjectInfo(parser.RObjectType[kind], False, False, False, 0, 0)
    return parser.RObject(info, value, None)


def _expanders(parser: Any) -> dict[bytes, Any]:
    """For each compact form of a vector (ALTREP), the function that writes it out."""
    total = 0

    def sequence(kind: str, dtype: type, state: Any) -> Any:
        nonlocal total
        size, start, step = map(int, state.value)
        total += size
        check_extent(total, 1)  # R saves 1:n in a few bytes
        return _object(parser, kind).info, np.arange(start, start + size * step, step).astype(dtype)

    def texts(state: Any) -> Any:
        numbers, penalty = state.value[0].value, int(state.value[1].value[0])
        cells = [_object(parser, "CHAR", cell) for cell in _as_character(numbers, penalty)]
        return _object(parser, "STR").info, cells

    def copied(state: Any) -> Any:
        return _object(parser, state.info.type.name).info, state.value

    def unknown(_state: Any) -> Any:
        return _object(parser, "ALTREP").info, None

    expanders: dict[bytes, Any] = defaultdict(lambda: unknown, parser.DEFAULT_ALTREP_MAP)
    expanders[b"compact_intseq"] = lambda state: sequence("INT", np.int32, state)
    expanders[b"compact_realseq"] = lambda state: sequence("REAL", np.float64, state)
    expanders[b"deferred_string"] = texts
    expanders[b"wrap_list"] = expanders[b"wrap_real"]
    for kind in (b"dbl_vector", b"int_vector", b"string_vector", b"factor"):
        expanders[b"arrow::array_" + kind] = copied
    return expanders


def _as_character(numbers: Any, penalty: int) -> list[bytes | None]:
    """R's as.character, which it puts off until the text is needed. None is NA."""
    if numbers.dtype.kind != "f":
        return [None if number is None else b"%d" % number for number in numbers.tolist()]
    absent = np.isnan(numbers) & (numbers.view(np.uint64) % 2**32 == 1954)  # NA is one of the NaNs
    return [
        None if gap else _double_text(number, penalty).encode()
        for number, gap in zip(numbers.tolist(), absent, strict=True)
    ]


def _double_text(number: float, penalty: int) -> str:
    """At most 15 digits, in the narrower notation; `penalty` is R's option scipen."""
    if not math.isfinite(number):
        return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[str(number)]
    mantissa, exponent = f"{number or 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0")
    places = len(mantissa.partition(".")[2]) - int(exponent)
    fixed, scientific = f"{number or 0.0:.{max(places, 0)}f}", f"{mantissa.rstrip('.')}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
