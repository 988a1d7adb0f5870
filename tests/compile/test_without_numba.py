import inspect
import os
import subprocess
import sys
from pathlib import Path

import exacthd
import exacthd.testing

# These three only hand out problems.
NO_COMPUTATION = ("cases", "parametrize_cases", "problems")


def test_every_public_function_answers_with_one_warning(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs an older NumPy')")
    names = [
        name
        for module in (exacthd, exacthd.testing)
        for name in module.__all__
        if inspect.isfunction(getattr(module, name)) and name not in NO_COMPUTATION
    ]
    path = os.pathsep.join(map(str, [tmp_path, Path(exacthd.__file__).parents[1]]))
    done = subprocess.run(
        [sys.executable, "-W", "always", Path(__file__).with_name("without_numba.py"), *names],
        env={**os.environ, "PYTHONPATH": path, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stdout + done.stderr
    assert done.stderr.count("exacthd cannot use Numba") == 1
    assert "needs an older NumPy" in done.stderr
