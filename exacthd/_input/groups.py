"""The names of groups, which mean the same in `by=` and in a file."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._messages import warn

_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_MAYBE_MISSING = re.compile(r"<?NA>?|N/A|n/a|[Nn]a[Nn]|NULL|null|[.?]")
_NUMBER = re.compile(r"[+-]?[0-9]{0,50}[.,]?[0-9]{1,50}")
_ACCENTS = re.compile("[\u0300-\u036f]")
_MOST_WARNINGS, _MOST_COMPARED, _LARGE_GROUP = 5, 200, 5
_LEAST_LIKENESS = 0.85  # "ref" for "reef", but not "male" for "female"


class GroupWarning(UserWarning):
    """The name of a group may be a mistake."""


def group_name(label: Any) -> str:
    """The label as text in one Unicode form, or "" if it is missing."""
    label = label.as_py() if hasattr(label, "as_py") else label  # an entry of an Arrow array
    if isinstance(label, bytes):
        label = label.decode("utf-8", "replace")
    if isinstance(label, str):
        name = unicodedata.normalize("NFC", _INVISIBLE.sub("", label).strip())
        return "" if _SPREADSHEET_ERROR.fullmatch(name) else name
    if label is None or label is np.ma.masked or str(label) in ("nan", "NaN", "<NA>", "NaT"):
        return ""
    return str(label).removesuffix(".0") if isinstance(label, float | np.floating) else str(label)


def warn_of_doubtful_names(sizes: Mapping[str, int]) -> None:
    """`sizes` has the number of rows of each group. No group is merged or dropped on a guess."""

    def described(name: str) -> str:
        return f"{name[:40]!r} ({sizes[name]} row{'s' * (sizes[name] != 1)})"

    doubts = [
        f"the group {described(name)} is nearly {described(usual)}; if they are one group, "
        "spell them alike"
        for name, usual in _misspellings(sizes)
    ]
    doubts += [
        f"{described(name)} is taken for a group; if it means that the group is missing, "
        "leave those labels empty"
        for name in filter(_MAYBE_MISSING.fullmatch, sizes)
    ]
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS - 1 :] = [
            f"{len(doubts) - _MOST_WARNINGS + 1} more groups have doubtful names"
        ]
    for doubt in doubts:
        warn(doubt, GroupWarning)


def _misspellings(sizes: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """Each doubtful name, with the more usual one that it may stand for."""
    usual: dict[Fraction | str, str] = {}
    for name in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if (first := usual.setdefault(_essence(name), name)) != name:
            yield name, first
    # A slip of a letter makes a group of one row. Names with digits are near each other by design.
    words = {key: name for key, name in usual.items() if isinstance(key, str) and key.isalpha()}
    large = [key for key, name in words.items() if sizes[name] >= _LARGE_GROUP][:_MOST_COMPARED]
    for key in [key for key, name in words.items() if sizes[name] == 1][:_MOST_COMPARED]:
        for close in get_close_matches(key[:100], large, 1, _LEAST_LIKENESS):
            yield words[key], words[close]


def _essence(name: str) -> Fraction | str:
    """What is left without case, accents, spaces and punctuation. Of a number, its value."""
    if _NUMBER.fullmatch(name):
        return Fraction(name.replace(",", "."))
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name)).casefold()
    return "".join(c for c in letters if unicodedata.category(c)[0] not in "PZC") or name
