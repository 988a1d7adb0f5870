"""Hypothesis strategies over the families."""

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from exacthd.testing._extra import require
from exacthd.testing._families import (
    NUMBERS,
    TABLE,
    Material,
    build_problem,
    make_problem,
    number_type,
    select_families,
)
from exacthd.testing._problem import Problem

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

# Hypothesis rejects examples made of very many choices, so larger problems come from one seed.
_MOST_CHOICES = 320


def problems(
    *,
    d: int | tuple[int, int] = (1, 4),
    n: int | tuple[int, int] = (1, 14),
    family: str | Iterable[str] | None = None,
    numbers: str | None = None,
    well_scaled: bool | None = None,
) -> "SearchStrategy[Problem]":
    """Return a Hypothesis strategy for depth problems full of ties and near-ties.

    Parameters
    ----------
    d, n : int or (int, int)
        The dimension and the number of points, or an inclusive range for each.
    family : str or iterable of str, optional
        Names from `FAMILIES`. The default is every family that `numbers` can hold.
    numbers : {"float64", "float32", "int", "fraction"}, optional
        The type of the entries; the last two give object arrays of `int` or `Fraction`. The
        default is float64, except that "big_integers" and "rationals", when `family` names them,
        come in their own type.
    well_scaled : bool, optional
        True keeps the families that careful floating-point code should pass, False the others.

    Returns
    -------
    SearchStrategy of Problem
        Problems shrink towards few points, few dimensions and a small lattice. A float means its
        exact binary value.

    Examples
    --------
    >>> from hypothesis import given
    >>> from exacthd import depth
    >>> @given(problems(d=2, family="on_point"))
    ... def test_data_points_have_depth(problem):
    ...     assert depth(problem.z, problem.X, floats="binary") > 0
    """
    require("hypothesis", "problems")
    from hypothesis import strategies as st

    least_d, most_d = _range("d", d)
    least_n, most_n = _range("n", n)
    names = _families_for(family, numbers, well_scaled)
    # Rows always have the greatest width, so that lowering d leaves the other choices in place.
    row = st.tuples(st.integers(0, 2**16), *[st.sampled_from((0, 1, -1, 2, -2))] * most_d)

    @st.composite
    def depth_problems(draw: "DrawFn") -> Problem:
        name = draw(st.sampled_from(names))
        dimension = draw(st.integers(least_d, most_d))
        seed = draw(st.integers(0, 2**32))
        size = draw(st.integers(least_n, most_n))
        if most_n * (most_d + 2) > _MOST_CHOICES:
            return make_problem(name, dimension, size, seed, numbers)
        surround = draw(st.integers(0, 7)) > 0
        # `size` is only a floor: once it has shrunk, any row can be deleted.
        rows = draw(st.lists(row, min_size=size, max_size=most_n))
        cells, salts = [r[1 : 1 + dimension] for r in rows], [r[0] for r in rows]
        return build_problem(name, Material(cells, salts, seed, surround=surround), numbers)

    return depth_problems()


def _range(name: str, value: Any) -> tuple[int, int]:
    pair = value if isinstance(value, tuple | list) else (value, value)
    try:
        least, most = map(operator.index, pair)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an integer or a pair (least, most): {value!r}") from None
    if not 1 <= least <= most:
        raise ValueError(f"{name} must be at least 1, with its least value first: {value!r}")
    return least, most


def _families_for(
    family: str | Iterable[str] | None, numbers: str | None, well_scaled: bool | None
) -> list[str]:
    if numbers is not None and numbers not in NUMBERS:
        raise ValueError(f"numbers must be one of {NUMBERS}, not {numbers!r}")
    names = select_families(family, well_scaled)
    if family is None:
        return [name for name in names if (numbers or "float64") in TABLE[name].numbers]
    for name in names:
        number_type(name, numbers)
    return names
