"""The vectors found so far, and Rayleigh-Ritz on them with A itself."""

from typing import Any

import numpy as np

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import stacks
from .operator import Operator
from .recurrence import length, orthogonalize


class Subspace:
    """A V = V M + E, with orthonormal V and E orthogonal to it.

    Attributes
    ----------
    rows, leftovers : ndarray
        The columns of V and of E.
    ritz : Spectrum
        The decomposition of M.
    residuals, outside : ndarray
        For each Ritz vector, the norm of its residual and of the part of that which E causes.
    column_outside : ndarray
        That part for each real column, where `outside` has one norm for both of a pair.
    """

    def __init__(self, operator: Operator, dtype: np.dtype[Any], axis: complex) -> None:
        """With the `axis` of a Structure, the Ritz values lie exactly on it."""
        self._operator, self._sign = operator, (axis * axis).real
        self.rows: Array = np.empty((0, operator.n), dtype)
        self.leftovers = self.rows
        self._projected: Array = np.empty((0, 0), dtype)
        self._solve()

    def extend(self, vectors: Array) -> int:
        """Add what is new in the rows of `vectors`, and return how many that were."""
        old = size = len(self.rows)
        rows = np.concatenate([self.rows, vectors], dtype=self.rows.dtype)
        for x in rows[old:]:
            before, after = length(x), orthogonalize(x, [rows[:size]])
            if after > tolerances.DEPENDENT * before:
                rows[size] = x / after
                size += 1
        self.rows = rows = rows[:size]
        self.leftovers = np.concatenate([self.leftovers, rows[old:]])
        for x in self.leftovers[old:]:
            x[:] = self._operator.forward(x)
        self._projected = np.pad(self._projected, (0, size - old))
        for columns, basis in ((slice(old), slice(old, size)), (slice(old, size), slice(size))):
            parts = rows[basis].conj() @ self.leftovers[columns].T
            self._projected[basis, columns] = parts
            self.leftovers[columns] -= parts.T @ rows[basis]
        self._solve()
        return size - old

    def keep(self, chosen: Array) -> None:
        """Shrink to the chosen Ritz vectors."""
        vectors = self.ritz.rows[0, chosen] @ self.rows
        self.rows = self.leftovers = self.rows[:0]
        self._projected = self._projected[:0, :0]
        self.extend(vectors)

    def _solve(self) -> None:
        # M is not normal until V is invariant; the residuals say which vectors are good.
        m = self._projected
        if self._sign:
            m = (m + self._sign * m.conj().T) / 2
        # On an axis M is exactly normal, and reading it as graded keeps the small Ritz values.
        self.ritz = stacks.decompose(m[None], np.inf, entrywise=bool(self._sign))
        z = self.ritz.vectors[0]
        inside = np.linalg.norm(self._projected @ z - z @ self.ritz.schur_form()[0], axis=0)
        self.column_outside = np.array([length(x) for x in z.T @ self.leftovers])
        self.outside = self.ritz.pooled(self.column_outside)
        self.residuals = np.hypot(self.ritz.pooled(inside), self.outside)

    def whole_pairs(self, chosen: Array) -> Array:
        """A mask of the chosen Ritz vectors and, if they are real, of their partners."""
        mask = np.zeros(len(self.rows), bool)
        mask[chosen] = True
        first = np.flatnonzero(self.ritz.is_real & (self.ritz.values[0].imag > 0))
        mask[first] = mask[first + 1] = mask[first] | mask[first + 1]
        return mask

    def spectrum(self, chosen: Array) -> Spectrum:
        """The chosen Ritz vectors and values of the unscaled A."""
        rows = self.ritz.rows[:, chosen] @ self.rows
        return Spectrum(rows, self.ritz.values[:, chosen] * self._operator.unit, np.zeros(1))
