"""Compiles the C++ in `src/` into one shared library for each variant of the processor.

hatch_build.py calls this at install, and the loader calls it in a checkout, so it imports only the
standard library. Libraries lie in a folder that is named by a hash of their sources, so a stale one
is never found. They appear by renaming, so processes may build side by side.
"""

import hashlib
import os
import platform
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).parent / "src"

_AVX2 = ("-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mlzcnt", "-mpopcnt")
VARIANTS = {
    "baseline": (),
    "avx2": _AVX2,
    "avx512": (*_AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"),
}
_FLAGS = ("-std=c++20", "-fvisibility=hidden", "-fvisibility-inlines-hidden", "-Wno-psabi")
# A fused multiply-add would change the error bounds in proofs/.
_EXACT_FLOATS = ("-fno-fast-math", "-ffp-contract=off")
# Options such as -march=native, -Ofast and -ffast-math, but not those that choose a toolchain.
_TUNING = re.compile(r"-O.*|-f(?!use-ld=).+|-m(?!64$|abi=|macos|cpu=baseline$).+")


def named_compiler() -> list[str]:
    """$CXX, without what would tie the library to one processor or void its error bounds."""
    words = shlex.split(os.environ.get("CXX") or "c++")
    return [word for word in words if not _TUNING.fullmatch(word)]


class Compiler(NamedTuple):
    """A command that compiles and links C++, and the system that its products run on."""

    command: Sequence[str]
    system: str = sys.platform

    def run(self, *arguments: str | Path) -> None:
        further = shlex.split(os.environ.get("EXACTHD_CXXFLAGS", ""))  # such as the sanitizers'
        command = [*self.command, "-O2", *further, *_EXACT_FLOATS, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise OSError(f"{shlex.join(command)} failed:\n{done.stderr[:4000]}")

    def compile(self, sources: Iterable[Path], flags: Sequence[str], product: Path) -> Path:
        """The sources become one unit, since a small file's time goes on standard headers."""
        *others, last = sources
        unit = [word for path in others for word in ("-include", str(path))]
        relocatable = () if self.system.startswith("win") else ("-fPIC",)
        self.run(*_FLAGS, *relocatable, *flags, "-I", SOURCES, *unit, "-c", last, "-o", product)
        return product

    def link(self, objects: Iterable[Path], stem: Path) -> Path:
        # Each variant must call its own copy of an inline function, never another variant's.
        own, suffix = ["-Wl,-Bsymbolic"] if "linux" in self.system else [], ".so"
        if self.system.startswith("win"):  # MinGW's runtime is not on Python's search path.
            own, suffix = ["-static-libgcc", "-static-libstdc++"], ".dll"
        self.run("-shared", *own, *objects, "-o", stem.with_suffix(suffix))
        return stem.with_suffix(suffix)


def folder_in(root: Path) -> Path:
    """Where the libraries belong, given the sources and the settings as they are now."""
    settings = sys.platform, platform.machine(), *map(os.getenv, ["CXX", "EXACTHD_CXXFLAGS"])
    digest = hashlib.sha256(repr(settings).encode())
    for path in (Path(__file__), *sorted(SOURCES.rglob("*.[ch]pp"))):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return root / "build" / "native" / digest.hexdigest()[:16]


def build(variants: Sequence[str], root: Path, compiler: Compiler) -> list[Path]:
    """Return the libraries. Their objects stay beside them, for the tests to link their probes."""
    from concurrent.futures import ThreadPoolExecutor  # fails once the script has ended

    folder = folder_in(root)
    folder.mkdir(parents=True, exist_ok=True)
    areas = [sorted(area.glob("*.cpp")) for area in SOURCES.iterdir() if area.is_dir()]
    areas = sorted(filter(None, areas), key=len, reverse=True)
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    with tempfile.TemporaryDirectory(dir=folder) as scratch, ThreadPoolExecutor(cores) as pool:

        def make(name: str, area: list[Path]) -> Path:
            product = Path(scratch, f"{name}-{area[0].parent.name}.o")
            return compiler.compile(area, VARIANTS[name], product)

        objects = {name: pool.map(make, [name] * len(areas), areas) for name in variants}
        libraries = [compiler.link(objects[name], Path(scratch, name)) for name in variants]
        if folder_in(root) != folder:
            raise OSError("a source changed while it was being compiled; build again")
        for made in (*Path(scratch).glob("*.o"), *libraries):
            made.replace(folder / made.name)
    return [folder / made.name for made in libraries]
