"""The kit under Hypothesis and pytest, which load only when used. This is no pytest plugin."""

import difflib
import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

from exacthd.testing._corpus import cases, corpus_families, corpus_records
from exacthd.testing._families import (
    LADDERS,
    TABLE,
    WELL_SCALED,
    Material,
    build_problem,
    make_problem,
    number_type,
)
from exacthd.testing._problem import Problem
from exacthd.testing._selection import (
    Names,
    Sizes,
    as_names,
    as_range,
    check_numbers,
    select_families,
)

if TYPE_CHECKING:
    import pytest
    from hypothesis.strategies import DrawFn, SearchStrategy

# Hypothesis rejects examples made of very many choices, so larger problems come from one seed.
_MOST_CHOICES = 320


def problems(
    *,
    d: Sizes = (1, 4),
    n: Sizes = (1, 14),
    family: Names | None = None,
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
        Problems shrink towards few points, few dimensions and a small lattice.

    Examples
    --------
    >>> from hypothesis import given
    >>> from exacthd import depth
    >>> @given(problems(d=2, family="on_point"))
    ... def test_data_points_have_depth(problem):
    ...     assert depth(problem.z, problem.X, floats="binary") > 0
    """
    _require("hypothesis", "problems")
    from hypothesis import strategies as st

    dimensions, sizes = as_range("d", d), as_range("n", n)
    most_d, most_n = dimensions[-1], sizes[-1]
    names = _families_for(family, numbers, well_scaled)
    # Only a ladder finds a loose tolerance, and a test has few examples.
    names += [name for name in names if name in LADDERS] * (len(names) // 4)
    # Rows always have the greatest width, so that lowering d leaves the other choices in place.
    row = st.tuples(st.integers(0, 2**16), *[st.sampled_from((0, 1, -1, 2, -2))] * most_d)

    @st.composite
    def depth_problems(draw: "DrawFn") -> Problem:
        name = draw(st.sampled_from(names))
        dimension = draw(st.integers(dimensions[0], most_d))
        seed = draw(st.integers(0, 2**32))
        size = draw(st.integers(sizes[0], most_n))
        if most_n * (most_d + 2) > _MOST_CHOICES:
            return make_problem(name, dimension, size, seed, numbers)
        surround = draw(st.integers(0, 7)) > 0
        coarse = draw(st.integers(0, 7)) == 0 and name != "generic"
        # `size` is only a floor: once it has shrunk, any row can be deleted.
        rows = draw(st.lists(row, min_size=size, max_size=most_n))
        cells, salts = [r[1 : 1 + dimension] for r in rows], [r[0] for r in rows]
        material = Material(cells, salts, seed, surround=surround)
        material.coarse = coarse
        return build_problem(name, material, numbers)

    return depth_problems()


def _families_for(family: Names | None, numbers: str | None, well_scaled: bool | None) -> list[str]:
    check_numbers("float64" if numbers is None else numbers)
    names = select_families(WELL_SCALED, family, well_scaled)
    if family is None:
        return [name for name in names if (numbers or "float64") in TABLE[name].numbers]
    for name in names:
        number_type(name, numbers)
    return names


def parametrize_cases(
    *,
    known_failures: Names | Mapping[str, str] = (),
    d: Sizes | None = None,
    n: Sizes | None = None,
    family: Names | None = None,
    numbers: str = "float64",
    well_scaled: bool | None = None,
) -> "pytest.MarkDecorator":
    """Return a pytest decorator that runs a test once per corpus case, as its argument `case`.

    Parameters
    ----------
    known_failures : str, iterable of str, or mapping of str to str
        Ids and families to mark as expected failures, or a mapping from them to the reason. A case
        named by id must fail, so a fix gets noticed; the cases of a family may pass or fail.
    d, n, family, numbers, well_scaled
        As for `cases`.

    Returns
    -------
    pytest.MarkDecorator

    Examples
    --------
    >>> from exacthd import depth
    >>> @parametrize_cases(d=2)
    ... def test_depth(case):
    ...     case.check(depth(case.z, case.X, floats="binary"))
    """
    _require("pytest", "parametrize_cases")
    import pytest

    reasons = _reasons(known_failures)
    parameters = []
    for case in cases(d=d, n=n, family=family, numbers=numbers, well_scaled=well_scaled):
        name = case.id if case.id in reasons else case.family
        marks = []
        if name in reasons:
            marks.append(pytest.mark.xfail(reason=reasons[name], strict=name == case.id))
        parameters.append(pytest.param(case, id=case.id, marks=marks))
    return pytest.mark.parametrize("case", parameters)


def _reasons(known_failures: Names | Mapping[str, str]) -> Mapping[str, str]:
    reasons = known_failures
    if not isinstance(reasons, Mapping):
        reasons = dict.fromkeys(as_names(reasons), "known failure")
    known = {*corpus_families(), *(record["id"] for record in corpus_records())}
    for name in reasons:
        if name not in known:
            similar = difflib.get_close_matches(str(name), known, n=1)
            hint = f"; did you mean {similar[0]!r}?" if similar else ""
            raise ValueError(f"known_failures: {name!r} is neither a case's id nor a family{hint}")
    return reasons


def _require(package: str, feature: str) -> None:
    """Raise an ImportError that names the extra if `package` is missing."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"exacthd.testing.{feature} needs {package}: install exacthd with its 'testing' extra "
            f"(exacthd[testing]), or run: pip install {package}",
            name=package,
        ) from error
