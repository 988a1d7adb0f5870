"""Running code in a new interpreter."""

import os
import platform
import subprocess
import sys

import pytest

FLUSH_SUBNORMALS = """
import ctypes
libm, environment = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
libm.fegetenv(environment)
environment[7] |= 0x8040
libm.fesetenv(environment)
assert np.array([1]).view(float)[0] * 2.0 == 0
"""
can_flush_subnormals = pytest.mark.skipif(
    (sys.platform, platform.machine(), platform.libc_ver()[0]) != ("linux", "x86_64", "glibc"),
    reason="sets a flag in glibc's x86-64 float environment",
)


def run_python(code, *, cwd=None, **environment):
    """Return what the code prints, and fail with its errors if it does not exit cleanly."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
