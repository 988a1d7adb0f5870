"""Running code in a new interpreter."""

import os
import subprocess
import sys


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
