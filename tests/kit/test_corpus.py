import hashlib
import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import exacthd
from exacthd.testing import FAMILIES, cases
from tests.definition import brute_count, centred, weight_inside

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "make_corpus.py"))
FILE = json.loads(SCRIPT["TARGET"].read_text())
ALL_FAMILIES = ("textbook", *FAMILIES, "planted")


@pytest.mark.parametrize("family", ALL_FAMILIES)
def test_every_count_is_proved_by_a_certificate(family):
    for case in cases(family=family, numbers="fraction"):
        certificate = exacthd.certify(case.z, case.X)
        assert exacthd.verify(certificate, case.z, case.X) == case.count, case.id
        assert any(case.direction), case.id
        assert weight_inside(case.direction, case.z, case.X) == case.count, case.id


def test_small_counts_match_the_definition():
    for case in cases(n=(1, 7), numbers="fraction"):
        assert brute_count(case.z, case.X) == case.count, case.id


def test_counts_as_written_are_those_of_the_decimals():
    records = {record["id"]: record for record in FILE["cases"]}
    for case in cases(family=["decimals", "rounded"], d=(1, 3)):
        tenths = (np.round(10 * points).astype(int) for points in (case.z, case.X))
        count = exacthd.depth_count(*tenths, method="recursive")
        assert records[case.id].get("count_as_written", case.count) == count, case.id
        case.check(count, counts=True)


def test_the_script_makes_the_packaged_problems():
    loaded = {case.id: case for case in cases(numbers="fraction")}
    assert len(loaded) == len(FILE["cases"])
    for draft, record in zip(SCRIPT["drafts"](), FILE["cases"], strict=True):
        assert SCRIPT["problem_record"](draft).items() <= record.items()
        assert draft.count_by_construction in (None, record["count"])
        case = loaded[draft.id]
        assert np.vstack([case.z, case.X]).tolist() == np.vstack([draft.z, draft.X]).tolist()


def test_released_cases_never_change():
    released = [[record[key] for key in ("id", "z", "X", "count")] for record in FILE["cases"]]
    digest = hashlib.sha256(json.dumps(released[:443]).encode()).hexdigest()
    assert digest.startswith("5f14e4208b2861bee094010cb3cd7ee1")


def test_the_file_follows_its_documented_format():
    assert (FILE["format"], FILE["version"]) == ("exacthd-vectors", 1)
    patterns = {
        "float64": r"-?(\d{1,15}|0x[01](\.[0-9a-f]+)?p[-+]\d+)",
        "rational": r"-?\d+(/\d+)?",
    }
    for record in FILE["cases"]:
        assert np.shape([record["z"], *record["X"]]) == (record["n"] + 1, record["d"])
        for entry in np.ravel([record["z"], *record["X"]]):
            assert re.fullmatch(patterns[record["numbers"]], entry)
        assert all(re.fullmatch(r"-?\d+", entry) for entry in record["direction"])


def test_most_cases_have_depth():
    assert sum(case.count > 0 for case in cases()) > 0.8 * len(cases())


def test_selection():
    chosen = cases(d=(2, 3), n=(1, 6), well_scaled=False)
    assert {case.X.shape for case in chosen} == {(2, 2), (4, 2), (6, 2), (5, 2), (3, 3), (6, 3)}
    assert not any(case.well_scaled for case in chosen)
    assert len(cases(well_scaled=True)) + len(cases(well_scaled=False)) == len(cases())
    with pytest.raises(ValueError, match="no case has d=50"):
        cases(d=50)
    with pytest.raises(ValueError, match="numbers='float64'"):
        cases(family="rationals")


@pytest.mark.parametrize("numbers", ["float64", "float32"])
def test_a_float_type_never_rounds_a_case(numbers):
    exact = {case.id: case for case in cases(numbers="fraction", n=(1, 30))}
    chosen = cases(numbers=numbers, n=(1, 30))
    assert 100 < len(chosen) < len(exact)
    for case in chosen:
        assert case.X.dtype == case.z.dtype == numbers
        assert centred(case.z, case.X) == centred(exact[case.id].z, exact[case.id].X)


def test_integer_cases_keep_their_count_and_direction():
    for case in cases(numbers="int", n=(1, 6)):
        assert {type(value) for value in case.X.flat} == {int}
        assert weight_inside(case.direction, case.z, case.X) == case.count
        assert brute_count(case.z, case.X) == case.count


def test_a_test_cannot_spoil_the_corpus_for_the_next():
    cases(family="textbook")[0].X[:] = 0
    assert cases(family="textbook")[0].X.tolist() == [[5]]


def test_check():
    (case,) = [case for case in cases(family="textbook") if case.id == "textbook-square"]
    case.check(case.depth)
    case.check(2, counts=True)
    case.check(0.75, upper_bound=True)
    with pytest.raises(AssertionError, match=r"(?s)^textbook-square .*count 2 of 4.*too high.*p ="):
        case.check(0.75)
    with pytest.raises(AssertionError, match="too low"):
        case.check(0.25, upper_bound=True)
    with pytest.raises(AssertionError, match="expected one number"):
        case.check(None)
