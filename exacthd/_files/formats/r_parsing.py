"""rdata's parser, mended where it expands a vector wrongly or stops at a function or a fit."""

import importlib
import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional
from exacthd._files.limits import check_extent
from exacthd._files.table import FileError

# The type codes of R's serialisation, as "R Internals" and serialize.c number them.
_BYTE_CODE, _WEAK_REFERENCE, _RAW = 21, 23, 24
_NAMED_ENVIRONMENTS = (247, 248)
_CONSTANTS = (250, 252)  # the base namespace, and the value of an unbound name
_CALL_REFERENCE, _CALL_DEFINITION = 243, 244
_CALLS, _CALLS_WITH_ATTRIBUTES = (2, 6), (239, 240)
_HAS_ATTRIBUTES = 1 << 9
_NAMED_ENTRY = 2 | 1 << 10  # of a pairlist, with a tag
_STREAMS = {b"X": "XDR", b"A": "ASCII", b"B": "Binary"}


def parse(data: bytes) -> Any:
    parser = optional("rdata.parser", "R")
    try:
        return parser.parse_data(data, altrep_constructor_dict=_expanders(parser))
    except (FileError, MemoryError):
        raise
    except Exception:
        # Only this second try leans on the library's private names.
        return _parse_skipping(parser, data)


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

    def unknown(_state: Any) -> Any:
        return _object(parser, "ALTREP").info, None

    expanders: dict[bytes, Any] = defaultdict(lambda: unknown, parser.DEFAULT_ALTREP_MAP)
    expanders[b"compact_intseq"] = lambda state: sequence("INT", np.int32, state)
    expanders[b"compact_realseq"] = lambda state: sequence("REAL", np.float64, state)
    expanders[b"deferred_string"] = texts
    expanders[b"wrap_list"] = expanders[b"wrap_real"]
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


def _parse_skipping(parser: Any, data: bytes) -> Any:
    start = re.match(rb"(?:RD..\r?\n)?([XAB])\r?\n", data)
    assert start is not None
    name = _STREAMS[start[1]]
    stream = getattr(importlib.import_module(f"rdata.parser._{name.lower()}"), f"Parser{name}")

    class Skipping(stream):  # type: ignore[misc, valid-type]
        """Passes over what functions and model fits hold, and the library cannot read."""

        peeked: int | None = None

        def parse_int(self) -> int:
            peeked, self.peeked = self.peeked, None
            return int(super().parse_int()) if peeked is None else peeked

        def parse_R_object(self, seen: Any = None, *_: Any, **__: Any) -> Any:
            seen = [] if seen is None else seen
            flags = self.parse_int()
            kind, skipped = flags & 255, _object(parser, "ANY")
            if flags == _NAMED_ENTRY:
                return self.named_entries(seen)
            if kind == _BYTE_CODE:
                self.parse_int()
                self.skip_code(seen)
            elif kind == _RAW:
                size = self.parse_int()
                if name == "ASCII":  # a byte on each line
                    for _line in zip(range(size), self.file, strict=False):
                        pass
                else:
                    self.parse_string(size)
            elif kind in _NAMED_ENVIRONMENTS:
                self.parse_int()
                self._parse_vector_value(seen)
                seen.append(skipped)
            elif kind == _WEAK_REFERENCE:
                seen.append(skipped)
            elif kind not in _CONSTANTS:
                self.peeked = flags
                return super().parse_R_object(seen)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(seen)
            return skipped

        def named_entries(self, seen: Any) -> Any:
            """In a loop, since a workspace can have more objects than Python has frames."""
            entries, self.peeked = [], _NAMED_ENTRY
            while (flags := self.parse_int()) == _NAMED_ENTRY:
                entries.append((self.parse_R_object(seen), self.parse_R_object(seen)))
            self.peeked = flags
            chain = self.parse_R_object(seen)
            for tag, value in reversed(entries):
                chain = _object(parser, "LIST", (value, chain))
                chain.tag = tag
            return chain

        def skip_code(self, seen: Any) -> None:
            self.parse_R_object(seen)
            for _ in range(self.parse_int()):
                if (kind := self.parse_int()) == _BYTE_CODE:
                    self.skip_code(seen)
                else:
                    self.skip_call(kind, seen)

        def skip_call(self, kind: int, seen: Any) -> None:
            while kind in (_CALL_DEFINITION, *_CALLS, *_CALLS_WITH_ATTRIBUTES):
                if kind == _CALL_DEFINITION:
                    _, kind = self.parse_int(), self.parse_int()
                for _ in range(1 + (kind in _CALLS_WITH_ATTRIBUTES)):  # those, and the tag
                    self.parse_R_object(seen)
                self.skip_call(self.parse_int(), seen)
                kind = self.parse_int()
            if kind == _CALL_REFERENCE:
                self.parse_int()
            else:
                self.parse_R_object(seen)

    body = memoryview(data)[start.end() :]
    skipping = Skipping(body, expand_altrep=True, altrep_constructor_dict=_expanders(parser))
    parsed = skipping.parse_all()
    skipping.check_complete()
    return parsed
