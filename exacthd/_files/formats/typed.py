"""Columns of the formats that declare a type for each."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._files.limits import MAX_CELL_LENGTH
from exacthd._files.table import Column, excerpt, gaps_in, number_text


def label_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def label_column(position: int, name: str, values: Iterable[Any]) -> Column:
    cells = list(map(label_text, values))
    if max(map(len, cells), default=0) > MAX_CELL_LENGTH:
        too_long = f"a cell of over {MAX_CELL_LENGTH:,} characters, the limit"
        return unusable_column(position, name, len(cells), too_long)
    return Column(position, name, cells, labels=cells)


def unusable_column(position: int, name: str, size: int, content: str) -> Column:
    """It keeps its position, and is refused only if an option names it."""
    return Column(position, name, np.full(size, np.nan), unusable=content)


def truth_column(position: int, name: str, values: NDArray[Any]) -> Column:
    """Truth values are labels, as in a text file. --columns reads them as 0 and 1."""
    labels = np.where(gaps_in(values), "", np.where(np.ma.getdata(values), "TRUE", "FALSE"))
    return Column(position, name, values.astype(np.int8), labels=labels.tolist())


def coded_column(
    position: int, name: str, codes: NDArray[Any], meanings: Mapping[Any, str], notes: list[str]
) -> Column:
    """Numbers with value labels. They are a label if every one that occurs has a meaning."""
    if not meanings:
        return Column(position, name, codes)
    gaps = gaps_in(codes)
    present = np.unique(np.ma.getdata(codes)[~gaps]).tolist()
    named = [code for code in present if code in meanings]
    if len(named) == len(present):
        cells = (None if gap else meanings[c] for c, gap in zip(codes.tolist(), gaps, strict=True))
        return Column(position, name, codes, labels=list(map(label_text, cells)))
    if named:
        notes.append(
            f"Column {name}: {number_text(named[-1])} is labelled {excerpt(meanings[named[-1]])} "
            "but not declared missing, so it is read as a number."
        )
    return Column(position, name, codes)
