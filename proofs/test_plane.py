"""Checks for plane.md, on the kernel's own steps and constants (`tests/probes/plane.cpp`)."""

from collections import namedtuple
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

from exacthd._engines.plane import MAX_BITS, MAX_SITES, SITES, make_sites
from exacthd._native import function, reads, writes
from tests.definition import exact
from tests.native import VARIANTS, every_variant
from tests.plane.clouds import CLOUDS, problem
from tests.probes import probing

FRACTION_BITS = 20
IN, OUT = reads(np.int64), writes(np.int64)

doubt = function("plane_probe_doubt", int, int, int, int)
coarsen = function("plane_probe_coarsen", SITES[0], OUT, *SITES[2:], int)
probe_signs = function("plane_probe_signs", *SITES, IN, OUT)
probe_crossings = function("plane_probe_crossings", *SITES, IN, OUT, OUT)

Signs = namedtuple("Signs", "turn exact_turn high_word gap_of_keys")
pytestmark = every_variant


@pytest.fixture(autouse=True)
def _variant(variant):
    with probing(variant):
        yield


def constants():
    values = np.zeros(6, np.int64)
    with probing(VARIANTS[-1]):
        function("plane_probe_constants", OUT)(values)
    return values.tolist()


DISTANT, MARGIN, DISTANT_KEY, DIGIT_BITS, PLACES, DECISIVE = constants()


def sites_of(rows):
    return make_sites([rows], np.arange(len(rows)))


def signs(sites, *ends):
    found = np.zeros(4, np.int64)
    probe_signs(*sites.fields, np.array(ends), found)
    return Signs(*found.tolist())


def coordinate(terms):
    return sum(map(Fraction, terms.tolist())) * 2**1074


def cross(a, b, c, d):
    return (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])


def sign(number):
    return (number > 0) - (number < 0)


@pytest.mark.parametrize("name", CLOUDS)
def test_sites_hold_the_input(name):
    rows = problem(name, 12)[0]
    sites = sites_of(rows)
    scale = 2**1074 if sites.terms.shape[2] == 1 else 2**52
    for site, row in enumerate(rows):
        wholes = [coordinate(terms) for terms in sites.terms[site]]
        assert wholes == [exact(value) * scale for value in row]
        for whole, spare in product(wholes, (-70, -1, 0, 1, 5, 60, 61, 62, 200)):
            unit = int(whole).bit_length() - DISTANT.bit_length() + 1 + spare
            coarsen(*sites.fields, unit)
            found, true = sites.coarse[site].tolist(), [w / Fraction(2) ** unit for w in wholes]
            assert (found[0] == DISTANT) == (max(map(abs, true)) >= DISTANT)
            for c, x in zip(found, true, strict=True):
                assert found[0] == DISTANT or (abs(c - x) < 1 if c % 2 else c == x)


@pytest.mark.parametrize("name", CLOUDS)
def test_turns_have_the_true_sign(name):
    sites, rng = sites_of(problem(name, 20)[0]), Random(0)
    rows = [[int(coordinate(terms)) for terms in site] for site in sites.terms]
    assert [list(map(sign, row)) for row in rows[-3:]] == [[0, 0], [1, 0], [0, 1]]
    for _ in range(100):
        a, b, c, d = rng.choices(range(len(rows)), k=4)
        c = rng.choice([a, c])
        found = signs(sites, a, b, c, d)
        assert found.turn == found.exact_turn == sign(cross(rows[a], rows[b], rows[c], rows[d]))


def worst_cases():
    """Yield two almost parallel diagonals of the whole range, with the greatest rounding errors."""
    edge = 2**FRACTION_BITS - 1
    for short, *pushes in product(range(1, 26, 2), *[(-edge, edge)] * 4):
        sizes = np.array([DISTANT - short, DISTANT - 13, DISTANT - 13, DISTANT - 13], object)
        heads = ((sizes << FRACTION_BITS) + pushes).reshape(2, 2)
        tails = -((DISTANT - 1 << FRACTION_BITS) + np.array(pushes, object)).reshape(2, 2)
        rows = np.array([tails[0], heads[0], tails[1], heads[1]])
        sites = sites_of(rows)
        coarsen(*sites.fields, 52 + FRACTION_BITS)
        yield rows.tolist(), sites


def test_coarse_signs_past_the_doubt_are_true():
    """Two thirds of the doubt would not do, so these cases come close to it."""
    shares = []
    for rows, sites in worst_cases():
        assert signs(sites, 0, 1, 2, 3).turn == sign(cross(*rows))
        (ax, ay), (bx, by), (cx, cy), (dx, dy) = coarse = sites.coarse[:4].tolist()
        error = Fraction(cross(*rows), 4**FRACTION_BITS) - cross(*coarse)
        shares.append(abs(error) / (8 * (doubt(ax, bx, cy, dy) + doubt(ay, by, cx, dx))))
    assert Fraction(2, 3) < max(shares) <= 1


def test_high_words_past_the_margin_have_the_true_sign():
    """Some at the margin have not, so it could be no smaller."""
    right, wrong = set(), set()
    for rows, sites in worst_cases():
        found = signs(sites, 0, 1, 2, 3)
        for word in found.high_word, found.gap_of_keys:
            (right if sign(word) == sign(cross(*rows)) else wrong).add(abs(word))
    assert max(wrong) == MARGIN < max(right)


@pytest.mark.parametrize("size", [2, 7, 8, 9, 25])
def test_the_merges_list_the_crossings(size):
    rng = Random(size)
    rows = sorted(rng.sample(list(product(range(5), repeat=2)), size))
    sites = sites_of(np.array([*rows, (0, 0), (1, -1), (1, 2)]))
    sites = sites._replace(weights=np.arange(1, size + 1))
    steps, falls = np.zeros((size, size), np.int64), np.zeros(size, np.int64)
    probe_crossings(*sites.fields, np.array([[size, size + 1], [size, size + 2]]), steps, falls)
    for query in range(size):
        vectors = [(x - rows[query][0], y - rows[query][1]) for x, y in rows]
        expected = [
            -sign(x) * (site + 1) if x and -1 < Fraction(y, x) < 2 else 0
            for site, (x, y) in enumerate(vectors)
        ]
        assert steps[query].tolist() == expected
        assert falls[query] == -sum(step for step in expected if step < 0)


def test_ranges():
    greatest = int(np.finfo(float).max) << 1074
    assert greatest < 2 ** (DIGIT_BITS * PLACES)
    assert (2**MAX_BITS - 1 << 52).bit_length() <= greatest.bit_length()
    assert 2 * (2045 // DIGIT_BITS) + 4 < 2 * PLACES
    place, base = 8 * PLACES * 4**DIGIT_BITS, 2**DIGIT_BITS
    assert place < DECISIVE * (base - 1)
    assert DECISIVE * base + place < 2**63
    difference = 2 * (DISTANT - 1)
    assert 2 * 8 * doubt(*[1 - DISTANT, DISTANT - 1] * 2) <= MARGIN * 2**64
    assert 2 * 2 * (2 * DISTANT + difference) <= MARGIN * 2**64
    key = 2 * difference * DISTANT // 2**64 + 1
    assert DISTANT <= DISTANT_KEY - key < DISTANT_KEY + key < 2**63
    assert MAX_SITES**2 < 2**63
