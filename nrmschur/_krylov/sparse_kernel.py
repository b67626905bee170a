"""Compiled products with a real sparse matrix, and with Chebyshev polynomials in it."""

from typing import Any

import numpy as np
import scipy.sparse

from .._core.types import Array
from .._kernels import sparse

_STRIP = 2048  # columns; scattered access to so many entries of two vectors stays in the cache


def _lower_triangle(starts: Array, columns: Array, entries: Array) -> tuple[Array, Array, Array]:
    """The rows, columns and entries under a CSR matrix's diagonal, by strips of columns."""
    n = len(starts) - 1
    rows = np.repeat(np.arange(n, dtype=np.int32), np.diff(starts))
    below = np.flatnonzero(columns[: len(rows)] < rows)
    strips = (columns[below] // _STRIP).astype(np.min_scalar_type(n // _STRIP))  # sorted by radix
    order = below[np.argsort(strips, kind="stable")]
    return rows[order], columns[order], entries[order]


class SparseKernel:
    """A skew-symmetric matrix is read from its lower triangle, which halves the time."""

    def __init__(self, matrix: scipy.sparse.csr_array, is_skew: bool) -> None:
        starts, columns = (np.asarray(x, np.int32) for x in (matrix.indptr, matrix.indices))
        stored = starts, columns, matrix.data
        self._entries = _lower_triangle(*stored) if is_skew else stored
        self._chebyshev = sparse.skew_chebyshev if is_skew else sparse.chebyshev

    @staticmethod
    def takes(matrix: Any, dtype: np.dtype[Any]) -> bool:
        """Whether there is a kernel for this matrix and vectors of this type."""
        is_real = scipy.sparse.issparse(matrix) and matrix.dtype == dtype and dtype.kind == "f"
        return is_real and max(matrix.nnz, matrix.shape[0]) < 2**31

    def __call__(self, x: Array, degree: int = 1, center: float = 0, radius: float = 1) -> Array:
        """The product with `chebyshev.Chebyshev`'s polynomial of odd degree, or with the matrix."""
        result, work = np.zeros_like(x), x.copy() if degree > 1 else np.ascontiguousarray(x)
        self._chebyshev(*self._entries, center, radius, degree, work, result)
        return result
