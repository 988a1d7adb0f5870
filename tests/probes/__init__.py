"""The probes, which run the kernels' steps one at a time for tests/arithmetic and proofs/.

They are linked with the very objects that make up the library, into a library of their own.
"""

import ctypes
import hashlib
import struct
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from exacthd._native import build, function, loader, reads, writes
from tests.native import VARIANTS, running

_HERE = Path(__file__).parent
_ROOM = 2**18


@cache
def library(variant):
    """That variant of the library, with the probes in it."""
    text = b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.[ch]pp")))
    digest = hashlib.sha256(text).hexdigest()[:16]
    folder = loader.built_in_checkout(variant)
    probed = folder / f"probes-{variant}-{digest}.so"
    if not probed.exists():
        compiler = build.Compiler(build.named_compiler())
        flags = [*build.VARIANTS[variant], f"-I{_HERE.parent}"]
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            made = compiler.compile(sorted(_HERE.glob("*.cpp")), flags, Path(scratch, "probes.o"))
            objects = [*folder.glob(f"{variant}-*.o"), made]
            compiler.link(objects, Path(scratch, "probes")).replace(probed)
    return ctypes.CDLL(str(probed))


def prepare():
    """Build every variant, before pytest's workers would each do so."""
    for variant in VARIANTS:
        loader.built_in_checkout(variant)
    with ThreadPoolExecutor() as pool:
        list(pool.map(library, VARIANTS))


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
