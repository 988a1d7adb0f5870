"""Run a pytest test over the corpus. This is no plugin: pytest loads nothing of ours unasked."""

import difflib
from collections.abc import Mapping
from typing import TYPE_CHECKING

from exacthd.testing._corpus import cases, corpus_families, corpus_records
from exacthd.testing._extra import require
from exacthd.testing._selection import Names, Sizes, as_names

if TYPE_CHECKING:
    import pytest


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
    require("pytest", "parametrize_cases")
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
