"""What docs/testing.md shows beyond its doctests."""

import json
import re
from pathlib import Path

from exacthd.testing import cases
from exacthd.testing._corpus import DEPTHS, REGIONS, corpus_families, corpus_records
from tests.kit.test_integration import run_python

GUIDE = (Path(__file__).parents[2] / "docs" / "testing.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)


def test_its_tests_pass_under_pytest(tmp_path):
    run = run_python(tmp_path, "\n".join(blocks("python")), "-m", "pytest", "-q")
    assert run.returncode == 0, run.stdout
    outcomes = re.findall(r"(\d+) x?(?:passed|failed)", run.stdout.splitlines()[-1])
    assert sum(map(int, outcomes)) == len(cases(d=2, family=["lattice", "one_ulp"])) + 2


def test_its_json_cases_are_in_the_corpora():
    for block, file in zip(blocks("json"), (DEPTHS, REGIONS), strict=True):
        assert json.loads(block) in corpus_records(file)
    assert f"It has {len(corpus_records(REGIONS))} clouds" in GUIDE


def test_it_lists_each_family_on_the_right_side():
    section = GUIDE.partition("## Families")[2].partition("\n## ")[0]
    tables = dict(zip((True, False), section.split("| Ill scaled"), strict=True))
    for family, well_scaled in corpus_families().items():
        assert f"`{family}`" in tables[well_scaled]
