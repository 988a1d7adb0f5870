"""The build hook, which compiles the native library. docs/installing.md describes the cases."""

import importlib.util
import os
import runpy
import sys
import tempfile
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# Importing it would import the package, whose dependencies a build does not have.
native = SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "exacthd/_native/build.py")))

# Only where it has a wheel, since a requirement that cannot be met would end the install.
ZIGLANG = (
    "ziglang>=0.17,<0.18; sys_platform in 'linux darwin win32'"
    " and platform_machine in 'x86_64 AMD64 aarch64 arm64 ARM64'"
)
# The clang in ziglang. Unless told otherwise, it would build for this very processor.
ZIG = (sys.executable, "-m", "ziglang", "c++", "-mcpu=baseline", "-s")
TRIAL = """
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


def works(compiler):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "trial.cpp")
        source.write_text(TRIAL)
        try:
            made = compiler.compile([source], (), source.with_suffix(".o"))
            compiler.link([made], source.with_suffix(""))
        except OSError:
            return False
    return True


def own_compiler():
    commands = native.named_compiler(), ["c++"], ["g++"], ["clang++"]
    return next(filter(works, map(native.Compiler, commands)), None)


class NativeLibrary(BuildHookInterface):
    @cached_property
    def target(self):
        """The platform tag of a wheel that is built for other machines, or None."""
        return os.environ.get("EXACTHD_TARGET")

    @cached_property
    def wanted(self):
        return os.environ.get("EXACTHD_NATIVE") != "off"

    def dependencies(self):
        return [ZIGLANG] if self.wanted and (self.target or not own_compiler()) else []

    def compiler(self):
        if self.target:
            triple = self.config["targets"][self.target]
            return native.Compiler((*ZIG, "-target", triple), self.target)
        if not (compiler := own_compiler()) and not importlib.util.find_spec("ziglang"):
            raise OSError("no C++20 compiler was found")
        return compiler or native.Compiler(ZIG)

    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        if not self.wanted:
            return
        os.environ.setdefault("ZIG_GLOBAL_CACHE_DIR", self.scratch.name)
        os.environ.setdefault("ZIG_LOCAL_CACHE_DIR", self.scratch.name)
        # A library that is linked with this machine's own runtime keeps no promise of manylinux.
        own_tag = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        tag = self.target or own_tag
        variants = list(native.VARIANTS) if tag.endswith(("x86_64", "amd64")) else ["baseline"]
        # Python that starts in the clone imports the sources, and must find these libraries.
        in_clone = not self.target and os.access(self.root, os.W_OK)
        try:
            root = Path(self.root if in_clone else self.scratch.name)
            libraries = native.build(variants, root, self.compiler())
        except OSError as error:
            if self.target:
                raise
            self.app.display_warning(f"exacthd will answer in Python alone, because {error}")
            return
        if version != "editable":
            build_data.update(pure_python=False, tag=f"py3-none-{tag}")
            for library in libraries:
                build_data["force_include"][str(library)] = f"exacthd/_native/lib/{library.name}"

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
