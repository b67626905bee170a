"""The Schur form of the small matrix P in S V = V P + v b^T."""

from abc import ABC, abstractmethod

import numpy as np
import scipy.linalg

from .._core.types import Array
from .._dense import stacks


class Projection(ABC):
    """P = Z form Z^H. In a real form, conjugate eigenvalues are adjacent and share a block."""

    form: Array
    rows: Array  # the columns of Z
    images: Array  # the eigenvalues, in the order of the diagonal
    _b: Array

    @property
    def couplings(self) -> Array:
        return self.rows @ self._b

    @property
    def residuals(self) -> Array:
        """The moduli of the couplings. Both columns of a block get their mean square."""
        sizes, first = np.abs(self.couplings), self._first_of_blocks
        sizes[first] = sizes[first + 1] = np.hypot(sizes[first], sizes[first + 1]) * 0.5**0.5
        return sizes

    @property
    def _first_of_blocks(self) -> Array:
        return np.flatnonzero(self.form.diagonal(-1))

    def whole_blocks(self, chosen: Array) -> Array:
        """A mask with the partners of the chosen indices."""
        mask, first = np.zeros(len(self.images), bool), self._first_of_blocks
        mask[chosen] = True
        mask[first] = mask[first + 1] = mask[first] | mask[first + 1]
        return mask

    @abstractmethod
    def lead(self, chosen: Array) -> int:
        """Move the chosen blocks to the front, in their order, and count their columns."""

    def converged(self, allowed: Array) -> Array:
        """Which Schur vectors S maps into their own span, but for the allowed residuals."""
        return self.residuals <= allowed


class Decoupled(Projection):
    """For a Hermitian or skew-symmetric P, whose form is block diagonal."""

    def __init__(self, p: Array, b: Array) -> None:
        # A Hermitian recurrence has real coefficients, whatever its vectors are.
        spectrum = stacks.decompose((p if p.imag.any() else p.real)[None], np.inf, entrywise=False)
        self.form, self.rows = spectrum.schur_form()[0], spectrum.rows[0]
        self.images, self._b = spectrum.values[0], b.copy()

    def lead(self, chosen: Array) -> int:
        mask = self.whole_blocks(chosen)
        order = np.argsort(~mask, kind="stable")
        self.form = self.form[order][:, order]
        self.rows, self.images = self.rows[order], self.images[order]
        return int(mask.sum())


class Triangular(Projection):
    """For any P."""

    def __init__(self, p: Array, b: Array) -> None:
        self._b = b.copy()
        self._set(*scipy.linalg.schur(p, check_finite=False))

    def _set(self, t: Array, z: Array) -> None:
        self.form, self.rows, self.images = t, z.T, t.diagonal().astype(complex)
        parts = 1j * np.sqrt(np.abs(t.diagonal(-1))) * np.sqrt(np.abs(t.diagonal(1)))
        self.images[:-1] += parts
        self.images[1:] -= parts

    def lead(self, chosen: Array) -> int:
        mask = self.whole_blocks(chosen)
        reorder = scipy.linalg.get_lapack_funcs("trsen", [self.form])
        self._set(*reorder(mask.astype(np.intc), self.form, self.rows.T, "N")[:2])
        # A swap is refused only between values too close to tell apart, so any cut will do.
        return int(self.whole_blocks(np.arange(mask.sum())).sum())

    def converged(self, allowed: Array) -> Array:
        inside = super().converged(allowed)
        for _ in range(len(inside)):
            leaking = inside & (np.abs(self.form[~inside]).max(axis=0, initial=0) > allowed)
            if not leaking.any():
                break
            inside &= ~self.whole_blocks(leaking)
        return inside
