import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

TOY = """
#include "interface.hpp"
#include "toy/number.hpp"

EXACTHD_EXPORT std::int64_t toy_number() { return number; }

EXACTHD_EXPORT std::int64_t toy_lanes() {
#ifdef __AVX512F__
    return 512;
#elif defined(__AVX2__)
    return 256;
#else
    return 128;
#endif
}

EXACTHD_EXPORT std::int64_t toy_fail(std::int64_t how) {
    return exacthd::guarded([&]() -> int { how ? throw std::bad_alloc() : throw 0; });
}
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A checkout with the real build and loader, and a toy in place of the kernels."""
    native = tmp_path / "exacthd" / "_native"
    (native / "src" / "toy").mkdir(parents=True)
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("__init__.py", "build.py", "loader.py", "src/interface.hpp"):
        shutil.copy(ROOT / "exacthd" / "_native" / name, native / name)
    shutil.copy(ROOT / "exacthd" / "_lazy.py", native.parent)
    (native.parent / "__init__.py").write_text('__version__ = "1"\n')
    (native / "src/toy/toy.cpp").write_text(TOY)
    (native / "src/toy/number.hpp").write_text("constexpr int number = 7;\n")
    monkeypatch.chdir(tmp_path)
    for name in ("EXACTHD_NATIVE", "CXX"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path
