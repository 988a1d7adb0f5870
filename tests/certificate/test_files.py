"""The saved form: a file of each version kept for good, limits, and the loader against damage."""

import json
import os
import random
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd.certificate import (
    Certificate,
    InvalidCertificate,
    check_certificate,
    storage,
)
from exacthd.certificate.walk import Walk
from tests.certificate.checkers import WALKS, plain_check, python_walk
from tests.certificate.provers import by_circuits, certificate_of, problem_of
from tests.certificate.strategies import seeds
from tests.definition import brute_count

# These files must never be regenerated: every later release has to accept them.
FOLDER = Path(__file__).parent / "version_1"
KEPT = FOLDER / "certificate.json"
KEPT_2 = FOLDER.with_name("version_2") / "certificate.json"  # for the same data
QUERY = "-0.5,0.3,2,0.25"
Z = [Fraction(word) for word in QUERY.split(",")]
X = [
    [Fraction(word) for word in line.split(",")]
    for line in (FOLDER / "points.csv").read_text().splitlines()[1:]
]
WEIGHTS = [int(word) for word in (FOLDER / "weights.txt").read_text().split()]
COUNT = brute_count(Z, X, WEIGHTS)
TEXT = KEPT.read_text()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("loader") / "certificate.json"

    def load_content(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Certificate.load(path)

    return load_content


def changed(**values):
    return json.dumps(json.loads(TEXT) | values)


@pytest.mark.parametrize("walk", WALKS)
def test_version_1_is_still_proved(walk):
    with walk():
        assert check_certificate(Certificate.load(KEPT), problem_of(Z, X, WEIGHTS)) == COUNT


def test_version_1_has_every_kind_of_node():
    kinds, read = set(), Walk._read

    def spy(walk, reader):
        kinds.add(min(reader.values[reader.position], 4))
        return read(walk, reader)

    with python_walk(), mock.patch.object(Walk, "_read", spy):
        check_certificate(Certificate.load(KEPT), problem_of(Z, X, WEIGHTS))
    assert kinds == {0, 1, 2, 3, 4}


def test_saving_writes_version_1(tmp_path):
    with mock.patch.object(storage, "_CHUNK", 7):
        Certificate.load(KEPT).save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == TEXT


def test_version_2_is_still_proved_and_saved(tmp_path):
    text = KEPT_2.read_text()
    certificate = Certificate.load(KEPT_2)
    assert check_certificate(certificate, problem_of(Z, X, WEIGHTS)) == COUNT
    assert plain_check(json.loads(text), Z, X, WEIGHTS) == COUNT
    certificate.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == text


def test_version_1_may_not_use_the_records_of_version_2(load):
    document = json.loads(KEPT_2.read_text()) | {"version": 1}
    with pytest.raises(InvalidCertificate, match="file: it says version 1, but"):
        load(json.dumps(document))
    with pytest.raises(ValueError, match="version 1 has no code"):
        plain_check(document, Z, X, WEIGHTS)


def test_version_2_need_not_use_its_records(load):
    assert load(changed(version=2)) == Certificate.load(KEPT)
    assert plain_check(json.loads(changed(version=2)), Z, X, WEIGHTS) == COUNT


def test_integers_past_pythons_digit_limit(tmp_path):
    wide = 10**5000
    points = [[wide, wide + 1], [-wide - 1, -wide - 3], [wide + 1, wide + 2], [-wide, -wide - 2]]
    certificate = certificate_of([0, 0], points, [wide] * 4)
    assert max(map(abs, certificate.direction)) > 10**4300
    certificate.save(tmp_path / "wide.json")
    assert Certificate.load(tmp_path / "wide.json") == certificate
    count = brute_count([0, 0], points, [wide] * 4)
    assert check_certificate(certificate, problem_of([0, 0], points, [wide] * 4)) == count
    assert "-bit integer" in repr(certificate)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_windows_has_rewritten(load, encoding):
    assert load(TEXT.replace("\n", "\r\n").encode(encoding)) == Certificate.load(KEPT)


REFUSALS = {
    "does not start a JSON object": ["", "[1]", "a,b\n1,2", b"\x80\x04\x95", "[" * 10**6],
    "is not text": [b'{"format": "\xff"}'],
    "truncated or corrupt": [TEXT[:-3], TEXT + "x", TEXT + TEXT],
    "too deeply nested": ['{"a":' * 10**5, '{"a":' + "[" * 10**6, '{"a":[' + "0," * 10**6 + "0]}"],
    "not an exacthd certificate": ["{}", changed(format="other")],
    "version 3 is newer than 2; upgrade": [changed(version=3, extra=[[{}]])],
    "is not a format version": [changed(version=v) for v in (0, "1", 1.0, True, None)],
    "tree is missing": [TEXT.replace('"tree"', '"bush"')],
    "unknown key 'extra'": [changed(extra="")],
    "appears twice": [TEXT.replace("{", '{"count": "0",')],
    "must be written as strings": [TEXT.replace('"version": 1', '"version": ' + "1" * 10**5)],
    "must be written as a string": [changed(count=3), changed(tree=[0]), changed(frame=[[1]])],
    "not an integer": [
        *(changed(count=word) for word in ("", "1.0", "+1", "1_0", "0x1", "\u0661", "1\n", "1 2")),
        changed(direction="1  2"),
    ],
    "digits": [changed(total="1" * (storage.MAX_DIGITS + 1))],
    "frame must be a list": [changed(frame="1 0")],
    "merges must hold pairs": [changed(merges="1")],
    "one space apart": [
        changed(tree=text)
        for text in ("-1", " 0", "0 ", "0  0", "0\t0", "1e3", "\u0661", str(2**31), str(2**64))
    ],
    "claim": [changed(count="-1"), changed(total="0"), changed(count="999")],
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_refusals(load, reason):
    for content in REFUSALS[reason]:
        with pytest.raises(InvalidCertificate, match=reason):
            load(content)


def test_every_truncation_is_refused(load):
    for size in range(len(TEXT.rstrip())):
        with pytest.raises(InvalidCertificate):
            load(TEXT[:size])


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.json"
    path.write_text(TEXT)
    os.truncate(path, storage.MAX_BYTES + 1)
    with pytest.raises(InvalidCertificate, match="larger than the limit"):
        Certificate.load(path)


@pytest.mark.parametrize(
    ("limit", "need"),
    [("MAX_BYTES", len(TEXT)), ("MAX_DIGITS", 2), ("MAX_ENTRIES", 16), ("MAX_FRAME_ROWS", 3)],
)
def test_saving_and_loading_have_the_same_limits(tmp_path, monkeypatch, limit, need):
    certificate, path = Certificate.load(KEPT), tmp_path / "certificate.json"
    if limit == "MAX_DIGITS":
        need = max(need, *(len(str(abs(entry))) for entry in certificate.direction))
    monkeypatch.setattr(storage, limit, need)
    certificate.save(path)
    assert Certificate.load(path) == certificate
    monkeypatch.setattr(storage, limit, need - 1)
    with pytest.raises(InvalidCertificate):
        Certificate.load(path)
    with pytest.raises(ValueError, match="too large to save"):
        certificate.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [TEXT]


def assert_harmless(load, content):
    """Damage is refused or changes nothing that matters, and the plain checker agrees."""
    try:
        count = check_certificate(load(content), problem_of(Z, X, WEIGHTS))
    except InvalidCertificate:
        count = None
    try:
        plain = plain_check(json.loads(content), Z, X, WEIGHTS)
    except ValueError:
        plain = None
    assert count == plain
    assert count in (COUNT, None)


@given(seeds)
def test_damaged_bytes(load, seed):
    rng = random.Random(seed)
    for _ in range(10):
        content = bytearray(TEXT.encode())
        for _ in range(rng.choice([1, 1, 2, 5])):
            start = rng.randrange(len(content))
            noise = rng.choice([b"0123456789 ", b'"{}[],:-.e\\ \n', range(256)])
            content[start : start + rng.randrange(3)] = rng.choices(noise, k=rng.randrange(3))
        assert_harmless(load, bytes(content))


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.text("0123 -"),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=6,
)


@given(st.sampled_from(sorted(json.loads(TEXT))), json_values)
def test_any_value_in_any_field(load, key, value):
    assert_harmless(load, changed(**{key: value}))


@given(st.lists(st.integers(0, 2**31 - 1), max_size=30), st.integers(1, 20))
def test_trees_are_read_across_chunks(load, tree, chunk):
    expected = Certificate(**by_circuits([0], [[1]]) | {"tree": tree})
    content = changed(count="0", total="1", rows="1", direction="-1", merges="", frame=["1"])
    content = json.dumps(json.loads(content) | {"tree": " ".join(map(str, tree))})
    with mock.patch.object(storage, "_CHUNK", chunk):
        assert load(content) == expected
