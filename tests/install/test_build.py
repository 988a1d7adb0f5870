"""What pip gets from the build backend."""

import importlib.util
import shutil
import tarfile

import pytest
from packaging.tags import sys_tags
from packaging.utils import parse_wheel_filename

from tests.fresh import run_python
from tests.install.test_loader import ALOUD, NUMBER, WARNINGS

pytest.importorskip("hatchling")


def backend(call, **options):
    return run_python(f"import hatchling.build as b; print(b.{call})", **options).splitlines()[-1]


def unpacked(wheel):
    shutil.unpack_archive(wheel, wheel.with_suffix(""), "zip")
    return wheel.with_suffix("")


def test_a_wheel_from_the_sdist_holds_the_library(checkout):
    with tarfile.open(backend("build_sdist('.')")) as archive:
        archive.extractall("sdist", filter="data")
    [source] = (checkout / "sdist").iterdir()
    wheel = backend("build_wheel('.')", cwd=source)
    assert parse_wheel_filename(wheel)[-1] <= set(sys_tags())
    assert not wheel.endswith("any.whl")
    site = unpacked(source / wheel)
    (site / "hatch_build.py").touch()  # as in another project that has exacthd inside it
    assert run_python(NUMBER, cwd=site, PATH="") == "7"
    # Python that starts in the clone imports the sources, and neither compiles nor warns.
    assert run_python(ALOUD + NUMBER, cwd=source, PATH="") == "7"
    for library in (site / "exacthd/_native/lib").glob("avx*"):
        library.unlink() if library.stem == "avx2" else library.write_text("damaged")
    assert run_python(NUMBER + "; print(function('toy_lanes')())", cwd=site).split() == ["7", "128"]


def test_a_compiler_is_asked_for_only_if_there_is_none(checkout):
    call = "get_requires_for_build_wheel()"
    assert backend(call) == backend(call, PATH="", EXACTHD_NATIVE="off") == "[]"
    assert "ziglang" in backend(call, PATH="")


@pytest.mark.parametrize("fault", ["no compiler", "the compiler fails"])
def test_the_install_survives_a_failed_build(checkout, fault):
    if fault == "no compiler" and importlib.util.find_spec("ziglang"):
        pytest.skip("ziglang is installed")
    (checkout / "exacthd/_native/src/toy/number.hpp").write_text("#error")
    wheel = backend("build_wheel('.')", **{"PATH": ""} if fault == "no compiler" else {})
    assert wheel == "exacthd-1-py3-none-any.whl"
    said = run_python(WARNINGS, cwd=unpacked(checkout / wheel))
    assert said.startswith("False False 1 exacthd cannot load")
    assert "Install a C++20 compiler" in said


def test_an_editable_install_needs_no_compiler_afterwards(checkout):
    backend("build_editable('.')")
    assert run_python(NUMBER, PATH="") == "7"
