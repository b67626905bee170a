"""The result of both routes, and the output formats as functions of it."""

from typing import Any, NamedTuple

import numpy as np

from . import formats
from .types import Array


class Spectrum(NamedTuple):
    """A Z = Z T for each matrix of a flat stack.

    With real vectors, adjacent columns x, y with the values c + is and c - is, s > 0, are a
    pair: A x = c x + s y and A y = c y - s x. In the canonical order pairs come first, by
    decreasing s, and then the real values, ascending.
    """

    rows: Array  # (count, k, n), C-contiguous: the columns of Z, in the working type
    values: Array  # (count, k), complex128
    departures: Array  # (count,): the relative residuals

    @property
    def is_real(self) -> bool:
        return self.rows.dtype.kind == "f"

    @property
    def is_double(self) -> bool:
        return self.rows.dtype.char in "dD"

    @property
    def complex_type(self) -> np.dtype[Any]:
        return np.promote_types(self.rows.dtype, np.complex64)

    @property
    def vectors(self) -> Array:
        return self.rows.swapaxes(1, 2)

    def columns(self, order: Array) -> "Spectrum":
        """The columns order[i] of member i. Pairs must stay whole."""
        member = np.arange(len(order))[:, None]
        return Spectrum(self.rows[member, order], self.values[member, order], self.departures)

    def joined(self, other: "Spectrum") -> "Spectrum":
        """The columns of both, for the same matrices."""
        rows = np.concatenate([self.rows, other.rows], axis=1)
        return Spectrum(rows, np.concatenate([self.values, other.values], axis=1), self.departures)

    def canonical(self) -> "Spectrum":
        """Sort real vectors into the canonical order."""
        if not self.is_real:
            return self
        return self.columns(np.lexsort((self.values.real, -np.abs(self.values.imag))))

    def as_complex(self) -> "Spectrum":
        """Replace each pair x, y by the eigenvectors (x - iy) / sqrt(2) and its conjugate."""
        if not self.is_real:
            return self
        rows = np.empty(self.rows.shape, self.complex_type)
        if rows.size:
            values = np.ascontiguousarray(self.values, complex)
            formats.join_pairs(values, np.ascontiguousarray(self.rows), rows)
        return Spectrum(rows, self.values, self.departures)

    def schur_form(self) -> Array:
        """The block-diagonal T."""
        count, k = self.values.shape
        t = np.zeros((count, k, k), self.rows.dtype)
        if t.size:
            formats.place_blocks(np.ascontiguousarray(self.values, complex), t)
        return t

    def pooled(self, norms: Array) -> Array:
        """Given a norm for each column of a single matrix, one for each eigenvector."""
        if self.is_real:
            first = np.flatnonzero(self.values[0].imag > 0)
            norms = norms.copy()
            norms[first] = norms[first + 1] = np.hypot(norms[first], norms[first + 1]) * 0.5**0.5
        return norms
