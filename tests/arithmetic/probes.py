"""Calling the probes in `exacthd/_native/src/probes/`, which take and give lists of integers."""

import struct
from functools import cache

import numpy as np
import pytest

from exacthd._native import function, reads, writes
from tests.native import VARIANTS, using

_ROOM = 2**18


@pytest.fixture(autouse=True, params=VARIANTS, scope="module")
def _every_variant(request):
    """Import this to run a module's tests on each variant."""
    with using(request.param):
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
