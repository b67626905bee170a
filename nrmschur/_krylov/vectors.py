"""Norms, random vectors and Gram-Schmidt. Sets of vectors are the rows of arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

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


class Remainder(NamedTuple):
    """Of a vector x that has been orthogonalized."""

    length: float
    weighted: Array  # M x
    coordinates: Array  # of what was removed, in the first basis


class Basis(NamedTuple):
    """Orthonormal rows, and M times each. Without a mass matrix the two arrays are one."""

    rows: Array
    weighted: Array

    def leading(self, count: int) -> "Basis":
        return Basis(self.rows[:count], self.weighted[:count])

    def set(self, i: int, x: Array, remainder: Remainder) -> None:
        """Row i becomes x, normalized."""
        np.multiply(x, 1 / remainder.length, out=self.rows[i])
        if self.weighted is not self.rows:
            np.multiply(remainder.weighted, 1 / remainder.length, out=self.weighted[i])


class InnerProduct:
    """<x, y> = x^H M y. This class has M = I, and `mass.Mass` any positive definite M."""

    norm = inverse_norm = 1.0  # of M, roughly
    is_stored = True
    cost = 0.0  # of a solve, in multiplications

    def times(self, x: Array) -> Array:
        """M x, for a vector or for each row. It may be x itself."""
        return x

    def solve(self, x: Array) -> Array:
        """M^-1 x. It may be x itself."""
        return x

    def matrix(self, n: int) -> Any:
        """M, which must be stored."""
        return scipy.sparse.eye_array(n)

    def length(self, x: Array, weighted: Array | None = None) -> float:
        """`weighted` is M x, if that is at hand."""
        return length(x)

    def gram(self, basis: Basis) -> Array:
        """The inner products of the rows, in the upper triangle."""
        rank_k = blas.get_blas_funcs("herk" if basis.rows.dtype.kind == "c" else "syrk", basis)
        return rank_k(1, basis.rows.T, trans=2)

    def basis(self, rows: Array) -> Basis:
        return Basis(rows, self.times(rows))

    def orthogonalize(self, x: Array, bases: Sequence[Basis], overlap: float = 1.0) -> Remainder:
        """Remove from x, in place, its parts along the bases, by classical Gram-Schmidt.

        A pass leaves errors in proportion to what it removes, so it is repeated until that is at
        most `overlap` times what is left (Daniel, Gragg, Kaufman and Stewart). If that never
        happens, x counts as zero.
        """
        coordinates = np.zeros(len(bases[0].rows), x.dtype)
        for _ in range(_MAX_PASSES):
            removed = 0.0
            for basis in bases:
                if len(basis.rows):
                    parts = project_out(x, *basis)
                    removed += length(parts)
                    if basis is bases[0]:
                        coordinates += parts
            weighted = self.times(x)
            left = self.length(x, weighted)
            if removed <= overlap * left:
                return Remainder(left, weighted, coordinates)
        return Remainder(0.0, weighted, coordinates)

    def deflate(self, x: Array, rows: Array) -> float:
        """Orthogonalize x against the rows, and return the length that is left."""
        return self.orthogonalize(x, [self.basis(rows)]).length

    def orthonormalize(self, rows: Array, against: Array) -> Array:
        """In place and in order. The rows must be independent."""
        done, others = Basis(rows, self.weighted_like(rows)), self.basis(against)
        for i, x in enumerate(rows):
            done.set(i, x, self.orthogonalize(x, [others, done.leading(i)]))
        return rows

    def weighted_like(self, rows: Array) -> Array:
        """Room for M times these rows."""
        return rows


EUCLIDEAN = InnerProduct()


def project_out(x: Array, rows: Array, weighted: Array) -> Array:
    """Remove from the contiguous x, in place, its parts along the rows, and return those."""
    gemv = _GEMV[x.dtype.char]
    parts = gemv(1, weighted.T, x, trans=2)
    gemv(-1, rows.T, parts, 1, x, overwrite_y=True)
    return parts
