"""Compiled products with a real sparse matrix, and with Chebyshev polynomials in it."""

from typing import Any

import numpy as np
import scipy.sparse

from .._core.types import Array
from .._kernels import sparse

_CACHED_COLUMNS = 2048  # entries go by strips of this width, to keep scattered access in cache


class SparseKernel:
    """A skew-symmetric matrix is read from its lower triangle, which halves the time."""

    def __init__(self, matrix: scipy.sparse.csr_array, is_skew: bool) -> None:
        if is_skew:
            self._chebyshev, self._entries = sparse.skew_chebyshev, _lower_triangle(matrix)
        else:
            starts, columns = (np.asarray(x, np.int32) for x in (matrix.indptr, matrix.indices))
            self._chebyshev, self._entries = sparse.chebyshev, (starts, columns, matrix.data)

    @staticmethod
    def takes(matrix: Any, dtype: np.dtype[Any]) -> bool:
        """Whether there is a kernel for this matrix and vectors of this type."""
        is_real = scipy.sparse.issparse(matrix) and matrix.dtype == dtype and dtype.kind == "f"
        return is_real and max(matrix.nnz, matrix.shape[0]) < 2**31

    def __call__(self, x: Array, degree: int = 1, center: float = 0, radius: float = 1) -> Array:
        """The product with `chebyshev.Chebyshev`'s polynomial of odd degree, or with the matrix."""
        result = np.zeros_like(x)
        self._chebyshev(*self._entries, center, radius, degree, x.copy(), result)
        return result


def _lower_triangle(matrix: scipy.sparse.csr_array) -> tuple[Array, Array, Array]:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    lower = np.flatnonzero(rows > matrix.indices[: len(rows)])
    strips = (matrix.indices[lower] // _CACHED_COLUMNS).astype(np.uint16)  # sorts by radix
    order = lower[np.argsort(strips, kind="stable")]
    return rows[order], matrix.indices[order].astype(np.int32, copy=False), matrix.data[order]
