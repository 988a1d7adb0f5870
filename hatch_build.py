"""The build hook, which compiles the native library. docs/installing.md describes the cases."""

import os
import runpy
import sysconfig
import tempfile
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Importing it would import the package, whose dependencies a build does not have.
native = SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "exacthd/_native/build.py")))

# Only where it has a wheel, since a requirement that cannot be met would end the install.
ZIGLANG = (
    "ziglang>=0.17,<0.18; sys_platform in 'linux darwin win32'"
    " and platform_machine in 'x86_64 AMD64 aarch64 arm64 ARM64'"
)


class NativeLibrary(BuildHookInterface):
    @cached_property
    def target(self):
        """The platform tag of a wheel that is built for other machines, or None."""
        return os.environ.get("EXACTHD_TARGET")

    @cached_property
    def wanted(self):
        return os.environ.get("EXACTHD_NATIVE") != "off"

    def dependencies(self):
        return [ZIGLANG] if self.wanted and (self.target or not native.own_compiler()) else []

    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        if not self.wanted:
            return
        os.environ.setdefault("ZIG_GLOBAL_CACHE_DIR", self.scratch.name)
        os.environ.setdefault("ZIG_LOCAL_CACHE_DIR", self.scratch.name)
        editable = version == "editable"
        folder = Path(self.root, "build", "native") if editable else Path(self.scratch.name)
        try:
            compiler = native.cross_compiler(self.target) if self.target else native.find_compiler()
            libraries = native.build([native.PROBE, *compiler.variants], folder, compiler)
        except native.BuildError as error:
            if self.target:
                raise
            self.app.display_warning(f"exacthd will answer in Python alone, because {error}")
            return
        if not editable:
            platform = self.target or sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
            for name, library in libraries.items():
                inside = f"exacthd/_native/lib/{name}{native.suffix(platform)}"
                build_data["force_include"][str(library)] = inside

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
