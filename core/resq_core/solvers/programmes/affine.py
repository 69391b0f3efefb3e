"""Series that are linear in a programme's variables, so that its rows can be written as the physics is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from resq_core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Affine:
    """Element i is constant[i], plus factor * variable[column] for each entry whose row is i."""

    constant: Floats
    rows: Integers
    columns: Integers
    factors: Floats

    # So that an array on the left of an operator leaves the work to this class.
    __array_ufunc__ = None

    @classmethod
    def known(cls, values: Floats) -> Affine:
        return cls(np.asarray(values, dtype=float), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    @classmethod
    def joined(cls, parts: list[Affine]) -> Affine:
        """One after another."""
        starts = np.cumsum([0] + [part.size for part in parts])
        parts = [*parts, cls.known(np.zeros(0))]
        return cls(
            np.concatenate([part.constant for part in parts]),
            np.concatenate([part.rows + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.factors for part in parts]),
        )

    @property
    def size(self) -> int:
        return self.constant.size

    def __add__(self, other: Affine | Floats | float) -> Affine:
        if not isinstance(other, Affine):
            return Affine(self.constant + other, self.rows, self.columns, self.factors)
        assert other.size == self.size
        rows, columns = np.concatenate([self.rows, other.rows]), np.concatenate([self.columns, other.columns])
        return Affine(self.constant + other.constant, rows, columns, np.concatenate([self.factors, other.factors]))

    def __mul__(self, factor: Floats | float) -> Affine:
        factors = self.factors * np.broadcast_to(factor, self.size)[self.rows]
        kept = factors != 0
        return Affine(self.constant * factor, self.rows[kept], self.columns[kept], factors[kept])

    def __neg__(self) -> Affine:
        return self * -1.0

    def __sub__(self, other: Affine | Floats | float) -> Affine:
        return self + -other

    def __rsub__(self, other: Floats | float) -> Affine:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    def __getitem__(self, mask: Any) -> Affine:
        """The elements where the mask is true."""
        kept = mask[self.rows]
        return Affine(self.constant[mask], (mask.cumsum() - 1)[self.rows[kept]], self.columns[kept], self.factors[kept])

    def delayed(self, periods: int, before: float = 0.0) -> Affine:
        """Each element so many places later, with `before` in the places that this leaves open."""
        kept = self.rows + periods < self.size
        constant = np.r_[np.full(min(periods, self.size), before), self.constant][: self.size]
        return Affine(constant, self.rows[kept] + periods, self.columns[kept], self.factors[kept])

    def total(self) -> Affine:
        return Affine(self.constant.sum(keepdims=True), np.zeros_like(self.rows), self.columns, self.factors)

    def repeated(self, count: int) -> Affine:
        """Of a single element."""
        rows = np.repeat(np.arange(count), self.rows.size)
        return Affine(np.repeat(self.constant, count), rows, np.tile(self.columns, count), np.tile(self.factors, count))

    def at(self, variables: Floats) -> Floats:
        return self.sum_by_row(self.factors * variables[self.columns])

    def sum_by_row(self, entries: Floats) -> Floats:
        return self.constant + np.bincount(self.rows, entries, self.size)
