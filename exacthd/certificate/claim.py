"""The public `Certificate`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, SupportsIndex, cast

import numpy as np
from numpy.typing import ArrayLike

from exacthd.certificate import storage
from exacthd.certificate.rules import Fields, InvalidCertificate, shown, well_formed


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
