"""Norms, random vectors and Gram-Schmidt. Sets of vectors are the rows of arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import blas

from .._core.types import Array

_MAX_PASSES = 5
# Unlike NumPy's products, these work in place and conjugate without a copy.
_GEMV = {"f": blas.sgemv, "d": blas.dgemv, "F": blas.cgemv, "D": blas.zgemv}
_DOT = {"f": blas.sdot, "d": blas.ddot, "F": blas.cdotc, "D": blas.zdotc}
_SAFE_SQUARE = {"f": 1e-30, "d": 1e-290, "F": 1e-30, "D": 1e-290}  # above it, underflow is harmless


def length(x: Array) -> float:
    """The 2-norm, also where its square would overflow or underflow."""
    square = _DOT[x.dtype.char](x, x).real if x.size else 0.0
    if _SAFE_SQUARE[x.dtype.char] < square < np.inf:
        return square**0.5
    largest = float(np.abs(x).max(initial=0))
    if not np.finfo(x.dtype).tiny < largest < np.inf:
        return largest
    return largest * float(np.linalg.norm(x / largest))


def random_vector(rng: np.random.Generator, n: int, dtype: np.dtype[Any]) -> Array:
    """A uniformly distributed unit vector."""
    x = rng.standard_normal(2 * n).view(complex) if dtype.kind == "c" else rng.standard_normal(n)
    return (x / np.linalg.norm(x)).astype(dtype, copy=False)


class InnerProduct:
    """<x, y> = x^H M y. This class has M = I, and `mass.Mass` any positive definite M."""

    norm = inverse_norm = 1.0  # of M, roughly
    cost = 0.0  # of a solve, in multiplications

    def times(self, x: Array) -> Array:
        """M x, for a vector or for each row. It may be x itself."""
        return x

    def solve(self, x: Array) -> Array:
        """M^-1 x. It may be x itself."""
        return x

    def matrix(self, n: int) -> Any:
        """M, if it is stored."""
        return scipy.sparse.eye_array(n)

    def length(self, x: Array, weighted: Array | None = None) -> float:
        """`weighted` is M x, if that is at hand."""
        return length(x)

    def gram(self, rows: Array) -> Array:
        """The inner products of the rows, in the upper triangle."""
        rank_k = blas.get_blas_funcs("herk" if rows.dtype.kind == "c" else "syrk", [rows])
        return rank_k(1, rows.T, trans=2)

    def orthogonalize(
        self, x: Array, bases: Sequence[Array], overlap: float = 1.0
    ) -> tuple[float, Array]:
        """Remove from x, in place, its parts along the bases' rows, by classical Gram-Schmidt.

        Returns the norm that is left, and the coordinates in the first basis. A pass leaves errors
        in proportion to what it removes, so it is repeated until that is at most `overlap` times
        what is left (Daniel, Gragg, Kaufman and Stewart). If that never happens, x counts as zero.
        """
        coordinates, weighted = np.zeros(len(bases[0]), x.dtype), self.times(x)
        for _ in range(_MAX_PASSES):
            parts = [project_out(x, weighted, basis) for basis in bases if len(basis)]
            removed = sum(map(length, parts))
            if len(coordinates):
                coordinates += parts[0]
            weighted = self.times(x) if removed else weighted
            left = self.length(x, weighted)
            if removed <= overlap * left:
                return left, coordinates
        return 0.0, coordinates

    def orthonormalize(self, rows: Array, against: Array) -> Array:
        """In place and in order. The rows must be independent."""
        for i, x in enumerate(rows):
            x /= self.orthogonalize(x, [against, rows[:i]])[0]
        return rows


EUCLIDEAN = InnerProduct()


def project_out(x: Array, weighted: Array, basis: Array) -> Array:
    """Remove from the contiguous x, in place, its parts along the rows, and return those.
    `weighted` is M x."""
    gemv = _GEMV[x.dtype.char]
    parts = gemv(1, basis.T, weighted, trans=2)
    gemv(-1, basis.T, parts, 1, x, overwrite_y=True)
    return parts
