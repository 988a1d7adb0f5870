"""The public `Certificate`, and the form that its fields must have."""

from __future__ import annotations

import os
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, SupportsIndex, cast

import numpy as np
from numpy.typing import ArrayLike

from exacthd._messages import shown
from exacthd.certificate import storage
from exacthd.certificate.rules import (
    INDEX_LIMIT,
    Fields,
    Indices,
    InvalidCertificate,
    Matrix,
    as_integers,
)


class Certificate:
    """A proof of a halfspace depth: a direction for the upper bound, a tree for the lower.

    `certify` makes one and `Certificate.load` reads one. Until `verify` has accepted it for your
    query and data, its attributes are only claims.

    Attributes
    ----------
    count : int
        The least weight in a closed halfspace with the query on its boundary.
    depth : fractions.Fraction
        `count` divided by the total weight.
    direction : tuple of int
        The inward normal of a halfspace that holds exactly `count`.
    """

    __slots__ = ("_fields",)

    def __init__(
        self,
        *,
        count: SupportsIndex,
        total: SupportsIndex,
        rows: SupportsIndex,
        direction: Iterable[SupportsIndex],
        merges: ArrayLike,
        frame: Iterable[Iterable[SupportsIndex]],
        tree: ArrayLike,
    ) -> None:
        given = cast(Any, (count, total, rows, direction, merges, frame, tree))
        self._fields = well_formed(Fields(*given))

    @property
    def count(self) -> int:
        return self._fields.claimed

    @property
    def depth(self) -> Fraction:
        return Fraction(self._fields.claimed, self._fields.total)

    @property
    def direction(self) -> tuple[int, ...]:
        return self._fields.direction

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON. The file appears whole or not at all.

        Parameters
        ----------
        path : str or path-like
            Where to write. An existing file is replaced.

        Raises
        ------
        ValueError
            If the certificate is past the format's limits, so that it could not be loaded.
        """
        storage.write(fields_of(self), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Certificate:
        """Read a saved certificate. Its form is checked here, its proof by `verify`.

        Parameters
        ----------
        path : str or path-like
            A file written by `save`, or by any program that follows the specification.

        Returns
        -------
        Certificate

        Raises
        ------
        InvalidCertificate
            If the file is truncated, corrupt, of a newer version or past the format's limits.
        """
        certificate = cls.__new__(cls)
        certificate._fields = well_formed(storage.read(path))
        return certificate

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Certificate):
            return NotImplemented
        pairs: Iterable[Any] = zip(self._fields, other._fields, strict=True)
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def __hash__(self) -> int:
        return hash((self.count, self.direction))

    def __repr__(self) -> str:
        fields = self._fields
        return f"<Certificate: count {shown(fields.claimed)} of {shown(fields.total)}>"


def fields_of(certificate: Certificate) -> Fields:
    """Return a checked copy of the fields: an object may have been altered since it was made."""
    if not isinstance(certificate, Certificate):
        raise TypeError(
            f"certificate must be a Certificate, not {type(certificate).__name__}; "
            "read a saved one with Certificate.load(path)"
        )
    fields = getattr(certificate, "_fields", None)
    if not isinstance(fields, Fields):
        raise InvalidCertificate("claim: the certificate object has lost its fields")
    return well_formed(fields)


def well_formed(fields: Fields) -> Fields:
    """Return a private copy of `fields` with exactly the declared types."""
    claimed, total, rows = as_integers(fields[:3], "claim")
    if not (0 <= claimed <= total and total > 0 and rows > 0):
        raise InvalidCertificate("claim: needs 0 <= count <= total, total > 0 and rows > 0")
    return Fields(
        claimed,
        total,
        rows,
        as_integers(fields.direction, "direction"),
        as_pairs(fields.merges),
        as_matrix(fields.frame),
        as_nodes(fields.tree),
    )


def as_matrix(frame: Any) -> Matrix:
    try:
        return tuple(as_integers(row, "frame") for row in frame)
    except TypeError:
        raise InvalidCertificate("frame: expected rows of integers") from None


def as_pairs(merges: Any) -> Indices:
    pairs = _as_indices(merges, "merges")
    if pairs.size and pairs.shape[1:] != (2,):
        raise InvalidCertificate("merges: expected pairs (row, leader)")
    return pairs.reshape(-1, 2)


def as_nodes(tree: Any) -> Indices:
    nodes = _as_indices(tree, "tree")
    if nodes.ndim != 1:
        raise InvalidCertificate("tree: expected a flat sequence of integers")
    return nodes


def _as_indices(values: Any, step: str) -> Indices:
    refusal = f"{step}: expected integers from 0 to {INDEX_LIMIT - 1}"
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InvalidCertificate(refusal) from None
    if not array.size:
        return np.empty(0, np.int32)
    if array.dtype.kind not in "iu" or array.min() < 0 or int(array.max()) >= INDEX_LIMIT:
        raise InvalidCertificate(refusal)
    return np.array(array, np.int32, order="C")
