"""When a Lanczos vector must be orthogonalized against all earlier ones.

The three-term recurrence loses orthogonality step by step. As long as no inner product exceeds the
root of eps, the basis is called semi-orthogonal, and the tridiagonal matrix is to rounding that of
its orthonormalization (H. D. Simon's partial reorthogonalization).
"""

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .vectors import length


class Overlaps:
    """Measures a vector's inner products with a basis V, from the sketch G V for a Gaussian G.

    G V x has about the norm of V x, at the cost of G's two rows. Simon's estimate costs less, but
    must know the errors of the products, and fails on inexact ones.
    """

    def __init__(self, basis: Array, rng: np.random.Generator) -> None:
        self._basis = basis
        self._weights = rng.standard_normal((2, len(basis))).astype(basis.dtype)
        self._limit = tolerances.SEMI_ORTHOGONAL * EPS[basis.dtype.char] ** 0.5
        self._axpy, self._gemv = scipy.linalg.get_blas_funcs(("axpy", "gemv"), [basis])
        self.restart(0)

    def restart(self, count: int) -> None:
        """V is so many orthonormal rows."""
        self._sketch = self._weights[:, :count] @ self._basis[:count]
        self._reorthogonalize_next = True

    def add(self, j: int) -> None:
        """V gains row j."""
        for row, weight in zip(self._sketch, self._weights[:, j].tolist(), strict=True):
            self._axpy(self._basis[j], row, a=weight)

    def is_due(self, weighted: Array, norm: float) -> bool:
        """Whether x must be orthogonalized, given M x. The next vector then must be too, since it
        inherits the overlaps of the one before x."""
        if self._reorthogonalize_next:
            self._reorthogonalize_next = False
            return True
        overlap = length(self._gemv(1, self._sketch.T, weighted, trans=2))
        self._reorthogonalize_next = overlap >= self._limit * norm
        return self._reorthogonalize_next
