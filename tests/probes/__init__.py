"""The probes, which run the kernels' steps one at a time for tests/arithmetic and proofs/.

They are linked with the very objects that make up the library, into a library of their own.
"""

import ctypes
import os
import struct
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from exacthd._native import build, function, reads, writes
from tests.native import VARIANTS, running

_HERE = Path(__file__).parent
_BUILT = _HERE.parents[1] / "build" / "native"
_ROOM = 2**18


@cache
def library(variant):
    """That variant of the library, with the probes in it."""
    sources = sorted(_HERE.glob("*.[ch]pp"))
    plain = build.up_to_date(variant, _BUILT)
    probed = plain.with_stem(f"probes-{build._digest(sources, plain.name)}")
    if not probed.exists():
        compiler = build.find_compiler()
        objects = []
        for area, unit in build._units(variant).items():
            settings = compiler, build._flags(variant, unit)
            objects.append(
                _BUILT / f"{area}-{build._digest(build._with_headers(unit), settings)}.o"
            )
        with tempfile.TemporaryDirectory(dir=_BUILT) as scratch:
            unit, made, linked = (Path(scratch, name) for name in ("all.cpp", "all.o", probed.name))
            unit.write_text("".join(f'#include "probes/{source.name}"\n' for source in sources))
            compiler.compile(unit, [*build.VARIANTS[variant], f"-I{_HERE.parent}"], made)
            compiler.link([*objects, made], linked)
            os.replace(linked, probed)
    return ctypes.CDLL(str(probed))


def probing(variant):
    """Within this context, `function` finds the probes too."""
    return running(library(variant))


@pytest.fixture(autouse=True, params=VARIANTS, scope="module")
def _every_variant(request):
    """Import this to run a module's tests on each variant."""
    with probing(request.param):
        yield


@cache
def _function(name):
    return function(f"probe_{name}", reads(np.uint64, 1), writes(np.uint64, 1), int)


def _packed(value):
    if isinstance(value, float):
        value = int.from_bytes(struct.pack("<d", value), "little")
    if not isinstance(value, int | np.integer):
        return b"".join(map(_packed, value))
    words = int(value).bit_length() // 64 + 1
    return words.to_bytes(8, "little") + int(value).to_bytes(8 * words, "little", signed=True)


def probe(name, *arguments):
    """Flatten the arguments, call the probe, and return its results."""
    words = np.empty(_ROOM, np.uint64)
    length = _function(name)(np.frombuffer(_packed(arguments), np.uint64).copy(), words, _ROOM)
    results, position = [], 0
    while position < length:
        sign, limbs = words[position : position + 2].view(np.int64).tolist()
        position += 2 + limbs
        size = int.from_bytes(words[position - limbs : position].tobytes(), "little")
        assert (limbs, bool(sign)) == (-(-size.bit_length() // 64), bool(size)), "it is not trimmed"
        results.append(sign * size)
    return results


def as_rays(vectors):
    return len(vectors), len(vectors[0]), vectors


def as_double(bits):
    return struct.unpack("<d", struct.pack("<q", bits))[0]
