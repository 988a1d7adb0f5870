"""Checks for plane.md. The kernel's helpers run uncompiled here, so a bound can be patched."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

from exacthd import plane
from exacthd._compile import kernels
from exacthd._compile.machine import cross_high
from exacthd.plane import kernel, sectors, signs
from exacthd.plane import structures as s
from exacthd.plane.sites import make_sites
from tests.definition import exact
from tests.plane.clouds import CLOUDS, problem

FRACTION_BITS = 20


def sites_of(rows):
    kernels.load(plane.KERNEL)
    return make_sites([rows], np.arange(len(rows)))


def coordinate(words):
    return sum(map(Fraction, words.view(float).tolist())) * 2**1074


def cross(a, b, c, d):
    return (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])


def sign(number):
    return (number > 0) - (number < 0)


@pytest.mark.parametrize("name", CLOUDS)
def test_sites_hold_the_input(name):
    rows = problem(name, 12)[0]
    sites, scale = sites_of(rows), 2**1074 if rows.dtype == float else 2**52
    for value, words in zip(rows.flat, sites.words.reshape(-1, sites.words.shape[2]), strict=False):
        whole = coordinate(words)
        assert whole == exact(value) * scale
        for spare in (-70, -1, 0, 1, 5, 60, 61, 62, 200):
            unit = int(whole).bit_length() - s.COARSE_BITS + spare
            coarse, true = signs.coarsen(words, unit), whole / Fraction(2) ** unit
            assert (coarse == s.FAR) == (abs(true) >= s.FAR)
            assert coarse == s.FAR or (abs(coarse - true) < 1 if coarse % 2 else coarse == true)


@pytest.mark.parametrize("name", CLOUDS)
def test_turns_have_the_true_sign(name):
    sites, rng = sites_of(problem(name, 20)[0]), Random(0)
    rows = [[int(coordinate(words)) for words in site] for site in sites.words]
    sums = s.new_room(sites).sums
    for _ in range(100):
        a, b, c, d = rng.choices(range(len(rows)), k=4)
        c = rng.choice([a, c])
        expected = sign(cross(rows[a], rows[b], rows[c], rows[d]))
        assert signs.turn(sites, sums, a, b, c, d) == expected
        assert signs._exact_turn(sites, sums, a, b, c, d) == expected
    assert not sums.any()


def worst_cases():
    """Yield two almost parallel diagonals of the whole range, with the greatest rounding errors."""
    edge = 2**FRACTION_BITS - 1
    for short, *pushes in product(range(1, 26, 2), *[(-edge, edge)] * 4):
        sizes = np.array([s.FAR - short, s.FAR - 13, s.FAR - 13, s.FAR - 13], object)
        heads = ((sizes << FRACTION_BITS) + pushes).reshape(2, 2)
        tails = -((s.FAR - 1 << FRACTION_BITS) + np.array(pushes, object)).reshape(2, 2)
        rows = np.array([tails[0], heads[0], tails[1], heads[1]])
        sites = sites_of(rows)
        kernel.fill_coarse(sites, 52 + FRACTION_BITS, 52 + FRACTION_BITS)
        yield rows.tolist(), sites


def check_doubt():
    for rows, sites in worst_cases():
        assert signs.turn(sites, s.new_room(sites).sums, 0, 1, 2, 3) == sign(cross(*rows))


def check_high_words():
    trusted = 0
    for rows, sites in worst_cases():
        u, v = (signs.coarse_vector(sites.coarse, tail, tail + 1) for tail in (0, 2))
        high = cross_high(*u, *v)
        if abs(high) > signs.MARGIN:
            trusted += 1
            assert sign(high) == sign(cross(*rows))
        gap = cross_high(*u, *sites.coarse[3]) - cross_high(*u, *sites.coarse[2])
        assert abs(gap) <= signs.MARGIN or sign(gap) == sign(cross(*rows))
    assert trusted


def test_coarse_signs_past_the_doubt_are_true():
    check_doubt()


def test_high_words_past_the_margin_have_the_true_sign():
    check_high_words()


@pytest.mark.parametrize(
    ("name", "shrunken", "check"),
    [
        ("MARGIN", 1, check_high_words),
        ("_doubt", lambda *ends, doubt=signs._doubt: doubt(*ends) // 3 * 2, check_doubt),
    ],
)
def test_a_shrunken_bound_fails(monkeypatch, name, shrunken, check):
    monkeypatch.setattr(signs, name, shrunken)
    with pytest.raises(AssertionError):
        check()


@pytest.mark.parametrize("size", [2, 7, 8, 9, 25])
def test_the_merges_list_the_crossings(size):
    rng = Random(size)
    rows = sorted(rng.sample(list(product(range(5), repeat=2)), size))
    sites = sites_of(np.array([*rows, (0, 0), (1, -1), (1, 2)]))
    sites = sites._replace(weights=np.arange(1, size + 1))
    room, merges = s.new_room(sites), s.new_merges(sites)
    sectors.sort_across(sites, room.sums, merges, size, size + 1, -1)
    sectors.sort_across(sites, room.sums, merges, size, size + 2, 1)
    sectors.weigh(sites.weights, merges)
    for position, query in enumerate(merges.orders[-1].tolist()):
        vectors = [(x - rows[query][0], y - rows[query][1]) for x, y in rows]
        expected = [
            (site, -sign(x) * (site + 1))
            for site, (x, y) in enumerate(vectors)
            if x and -1 < Fraction(y, x) < 2
        ]
        found = room.crossings[: sectors.list_crossings(sites, merges, position, room.crossings)]
        assert sorted(found[["site", "step"]].tolist()) == expected
        assert merges.fall[query] == -sum(step for _, step in expected if step < 0)


def test_ranges():
    greatest = int(np.finfo(float).max) << 1074
    assert greatest < 2 ** (s.DIGIT_BITS * s.PLACES)
    assert (2**s.MAX_BITS - 1 << 52).bit_length() <= greatest.bit_length()
    assert 2 * (2045 // s.DIGIT_BITS) + 4 < 2 * s.PLACES
    place, base = 8 * s.PLACES * 4**s.DIGIT_BITS, 2**s.DIGIT_BITS
    assert place < signs._DECISIVE * (base - 1)
    assert signs._DECISIVE * base + place < 2**63
    difference = 2 * (s.FAR - 1)
    assert 2 * 8 * signs._doubt(*[1 - s.FAR, s.FAR - 1] * 2) <= signs.MARGIN * 2**64
    assert 2 * 2 * (2 * s.FAR + difference) <= signs.MARGIN * 2**64
    key = 2 * difference * s.FAR // 2**64 + 1
    assert s.FAR <= sectors._FAR_KEY - key < sectors._FAR_KEY + key < 2**63
    assert s.MAX_SITES**2 < 2**63
