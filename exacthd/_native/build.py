"""Compiles the C++ in `src/` into one shared library for each variant of the processor.

The build hook calls this at install, and the loader calls it in a source checkout. It imports
only the standard library. Products are named by a hash of what they were made from, so a stale
one is never found, and they appear by renaming, so processes may build side by side.
"""

import hashlib
import importlib.util
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path

SOURCES = Path(__file__).parent / "src"
PROBE = "processor"
"""A tiny library beside the variants, which tells how many of them the processor runs."""

_AVX2 = ("-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mlzcnt", "-mpopcnt")
VARIANTS = {
    "baseline": (),
    "avx2": _AVX2,
    "avx512": (*_AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"),
}

TARGETS = {
    "manylinux2014_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux2014_aarch64": "aarch64-linux-gnu.2.17",
    "musllinux_1_2_x86_64": "x86_64-linux-musl",
    "macosx_13_0_x86_64": "x86_64-macos.13.0",
    "macosx_13_0_arm64": "aarch64-macos.13.0",
    "win_amd64": "x86_64-windows-gnu",
}
"""The platform tags that wheels are cross-compiled for, with ziglang's name for each."""

# The clang in PyPI's ziglang. Unless told otherwise, it would build for this very processor.
_ZIG = (sys.executable, "-m", "ziglang", "c++", "-mcpu=baseline", "-s")
_FLAGS = ("-std=c++20", "-O2", "-fvisibility=hidden", "-fvisibility-inlines-hidden")
# A fused multiply-add would change the error bounds in proofs/.
_EXACT_FLOATS = ("-fno-fast-math", "-ffp-contract=off")
_INCLUDE = re.compile(rb'^#include "(.+)"', re.MULTILINE)
_TRIAL = """
#include <algorithm>
#include <bit>
#include <span>
#include <vector>
typedef int Lanes __attribute__((vector_size(16)));
int trial(std::vector<__int128> v, Lanes a) {
    std::ranges::sort(std::span(v));
    return std::popcount(v.size()) + (a < 0 ? a : -a)[0];
}
"""


class BuildError(Exception):
    """There is no compiler, or it failed."""


@dataclass(frozen=True)
class Compiler:
    """A command that compiles and links C++, and the platform that its products run on."""

    command: tuple[str, ...]
    platform: str = sysconfig.get_platform()

    @property
    def variants(self) -> list[str]:
        return list(VARIANTS) if re.search("x86_64|amd64", self.platform) else ["baseline"]

    def run(self, *arguments: str | Path) -> None:
        command = [*self.command, *_own_flags(), *_EXACT_FLOATS, *map(str, arguments)]
        try:
            done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        except OSError as error:
            raise BuildError(f"{command[0]} does not run: {error}") from None
        if done.returncode:
            raise BuildError(f"{shlex.join(command)} failed:\n{done.stderr[:4000]}")

    def compile(self, source: Path, flags: Sequence[str], product: Path) -> None:
        relocatable = () if self.platform.startswith("win") else ("-fPIC",)
        self.run(
            *_FLAGS, *relocatable, *flags, "-Wno-psabi", "-I", SOURCES, "-c", source, "-o", product
        )

    def link(self, objects: Iterable[Path], product: Path) -> None:
        # Each variant must call its own copy of an inline function, never another variant's.
        own = ["-Wl,-Bsymbolic"] if "linux" in self.platform else []
        if self.platform.startswith("win"):  # MinGW's runtime is not on Python's search path.
            own = ["-static-libgcc", "-static-libstdc++"]
        self.run("-shared", "-O2", *own, *objects, "-o", product)

    def works(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source, made = Path(folder, "trial.cpp"), Path(folder, "trial.o")
            source.write_text(_TRIAL)
            try:
                self.compile(source, (), made)
                self.link([made], Path(folder, "trial" + suffix(self.platform)))
            except BuildError:
                return False
        return True


def suffix(platform: str = sys.platform) -> str:
    return ".dll" if platform.startswith("win") else ".so"


def own_compiler() -> Compiler | None:
    """The first of $CXX and the usual names that builds a trial library."""
    named = tuple(shlex.split(os.environ.get("CXX", "")))
    compilers = map(Compiler, filter(None, [named, ("c++",), ("g++",), ("clang++",)]))
    return next(filter(Compiler.works, compilers), None)


def find_compiler() -> Compiler:
    if compiler := own_compiler():
        return compiler
    if importlib.util.find_spec("ziglang") is None:
        raise BuildError("no C++20 compiler was found")
    return Compiler(_ZIG)


def cross_compiler(platform: str) -> Compiler:
    """A compiler for one of TARGETS."""
    if platform not in TARGETS:
        raise BuildError(f"{platform} is none of {', '.join(TARGETS)}")
    return Compiler((*_ZIG, "-target", TARGETS[platform]), platform)


def product(name: str, folder: Path) -> Path:
    """Where `build` puts the library of that name, given the sources as they are now."""
    settings = (os.environ.get("CXX"), sysconfig.get_platform(), name)
    files = sorted(chain(*_units(name).values(), SOURCES.rglob("*.hpp")))
    return folder / f"{name}-{_digest(files, settings)}{suffix()}"


def build(names: Sequence[str], folder: Path, compiler: Compiler) -> dict[str, Path]:
    """Build the named libraries in `folder`, reusing the objects that are there."""
    from concurrent.futures import Future, ThreadPoolExecutor  # fails once the script has ended

    folder.mkdir(parents=True, exist_ok=True)
    products = {name: product(name, folder) for name in names}
    with tempfile.TemporaryDirectory(dir=folder) as scratch, ThreadPoolExecutor(_cores()) as pool:

        @cache
        def start(area: str, sources: tuple[Path, ...], flags: Sequence[str]) -> Future[Path]:
            def name() -> Path:
                return folder / f"{area}-{_digest(_with_headers(sources), (compiler, flags))}.o"

            return pool.submit(_make_object, compiler, sources, flags, name, Path(scratch))

        objects = {
            name: [start(area, unit, _flags(name, unit)) for area, unit in _units(name).items()]
            for name in names
        }
        try:
            for name, library in products.items():
                compiler.link([job.result() for job in objects[name]], Path(scratch, library.name))
                _publish(Path(scratch, library.name), product(name, folder))
        finally:
            pool.shutdown(cancel_futures=True)
    return products


def up_to_date(name: str, folder: Path) -> Path:
    """The library of that name, built first if a source has changed."""
    library = product(name, folder)
    return library if library.exists() else build([name], folder, find_compiler())[name]


def _units(name: str) -> dict[str, tuple[Path, ...]]:
    """Each folder is compiled as one unit, since a small file's time goes on standard headers."""
    if name == PROBE:
        return {PROBE: (SOURCES / f"{PROBE}.cpp",)}
    areas = sorted(path for path in SOURCES.iterdir() if path.is_dir())
    return {area.name: tuple(sorted(area.rglob("*.cpp"))) for area in areas}


def _flags(name: str, sources: Iterable[Path]) -> tuple[str, ...]:
    """A unit that never asks about AVX-512 shares its AVX2 object, which shortens the install."""
    texts = (path.read_bytes() for path in _with_headers(sources))
    if name == "avx512" and not any(b"__AVX512" in text for text in texts):
        name = "avx2"
    return VARIANTS.get(name, ())


def _make_object(
    compiler: Compiler,
    sources: Iterable[Path],
    flags: Sequence[str],
    name: Callable[[], Path],
    scratch: Path,
) -> Path:
    if not (made := name()).exists():
        unit = scratch / f"{made.stem}.cpp"
        names = (source.relative_to(SOURCES).as_posix() for source in sources)
        unit.write_text("".join(f'#include "{name}"\n' for name in names))
        compiler.compile(unit, flags, scratch / made.name)
        _publish(scratch / made.name, name())
    return made


def _publish(made: Path, named_now: Path) -> None:
    if made.name != named_now.name:
        raise BuildError("a source changed while it was being compiled; build again")
    os.replace(made, named_now)


def _with_headers(sources: Iterable[Path]) -> list[Path]:
    found = list(sources)
    for source in found:  # which grows meanwhile
        for name in _INCLUDE.findall(source.read_bytes()):
            header = SOURCES / name.decode()
            if not header.exists():
                raise BuildError(f"{source} includes {header}, which does not exist")
            if header not in found:
                found.append(header)
    return found


def _own_flags() -> list[str]:
    """Further flags, such as the sanitizers'. CXXFLAGS is not read: it may hold -ffast-math."""
    return shlex.split(os.environ.get("EXACTHD_CXXFLAGS", ""))


def _digest(files: Iterable[Path], settings: object) -> str:
    digest = hashlib.sha256(repr((settings, _own_flags())).encode())
    for path in (Path(__file__), *files):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
