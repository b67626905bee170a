"""Spectral transformations: operators S with A's eigenvectors, whose outermost eigenvalues belong
to the wanted ones.

A search sees only S. An eigenvalue of A is called a value here, and the one of S its image.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from .._core import tolerances
from .._core.types import Array
from .arnoldi import Arnoldi
from .problem import Problem
from .projection import Projection
from .sparse_kernel import SparseKernel
from .targets import FromAxis, Nearest
from .vectors import EUCLIDEAN

_CIRCLE = np.exp(2j * np.pi * np.arange(256) / 256)


class GiveWay(Exception):
    """This transformation is too slow for the problem, and the next one should be tried."""


class Transformation:
    """S = A / direction, or M^-1 A with a mass matrix. It is the base of all others."""

    axis: complex = 0.0  # that S's spectrum lies on; see `Arnoldi`
    direction: complex = 1.0
    is_one_to_one = True  # otherwise an eigenvector of S can mix several of A
    complete_above = np.inf  # all eigenvalues with a higher score are known
    keeps_order = False  # of a filter: the unwanted Ritz values lie between the wanted and the rest

    def __init__(self, problem: Problem) -> None:
        self.problem, axis = problem, problem.structure.axis
        if axis == 1j and problem.dtype.kind == "c":
            self.axis, self.direction = 1.0, 1j
        else:
            self.axis = axis

    def product(self, x: Array) -> Array:
        if self.kernel:
            self.problem.operator.products += 1
            return self.kernel(x)
        y = self.problem.mass.solve(self.problem.operator.forward(x))
        return y if self.direction == 1 else y * self.direction.conjugate()

    def values(self, images: Array) -> Array:
        """Points that score as the eigenvalues with these images do."""
        return images * self.direction

    def images(self, values: Array) -> Array:
        return values / self.direction

    @property
    def matrix(self) -> Any:
        """S, if it is stored."""
        is_plain = self.direction == 1 and self.problem.mass is EUCLIDEAN
        return self.problem.operator.matrix if is_plain else None

    @cached_property
    def kernel(self) -> SparseKernel | None:
        is_taken = self.axis and SparseKernel.takes(self.matrix, self.problem.dtype)
        return SparseKernel(self.matrix, self.axis == 1j) if is_taken else None

    @property
    def cost(self) -> float:
        """Of a product, in multiplications."""
        return self.problem.operator.cost + self.problem.mass.cost

    def noise(self, krylov: Arnoldi) -> float:
        """Rounding errors move the values that this recurrence finds by up to this."""
        return tolerances.ROUNDING * self.problem.eps * self.problem.norm

    def goals(self, images: Array, noise: float, restarts: int) -> Array:
        """The residuals in S at which Ritz vectors have converged."""
        rounding = tolerances.FEW_ULPS * self.problem.eps * np.abs(images).max()
        return np.maximum(tolerances.TOL_SHARE * self.tolerated(images), rounding)

    def least_reliable(self, largest: float, known: Array) -> float:
        """The rounding errors of the `largest` image swamp those of smaller modulus than this.
        `known` holds the scores of the locked vectors."""
        return 0.0

    def locking_helps(self, known: Array) -> bool:
        """Whether a swamped search should end, so that the next can lock the large images."""
        return True

    def tolerated(self, images: Array) -> Array:
        """The residuals in A that `tol` allows."""
        problem = self.problem
        return problem.tolerated(self.values(images)) if problem.iteration.tol else 0 * images.real

    def contour(self, images: Array, score: float) -> Array:
        """The values with this score at which an eigenvalue best hides from these Ritz values."""
        (_, _, center, radius), target = self.problem.structure, self.problem.target
        if radius and not self.axis and isinstance(target, Nearest):
            # The spectrum and the target lie on a circle, which the contour meets twice.
            angle = 2 * np.arcsin(np.clip((abs(target.center) - score) / (2 * radius), 0, 1))
            return center + (target.center - center) * np.exp(1j * np.array([angle, -angle]))
        reach = np.abs(images).max()
        if self.axis:  # beyond either end
            near = reach * np.array([-self.axis, self.axis], complex)
        else:  # beside each Ritz value, and all around them
            near = np.concatenate([images, reach * _CIRCLE])
        return target.contour(self.values(near), score)

    def vectors(self, krylov: Arnoldi, ritz: Projection, count: int, noise: float) -> Array:
        """The best vectors for A that the leading Schur vectors give."""
        return krylov.combine(ritz.rows[:count])

    def purified(self, rows: Array, values: Array, locked: Array) -> Array:
        """Eigenvectors with smaller errors along those of much smaller images, if S can."""
        return rows


class Part(Transformation):
    """The Hermitian part of A / direction, or for a real problem the skew-symmetric part of A.

    Its images are the scores of an edge target, so Lanczos and a Chebyshev filter apply.
    """

    is_one_to_one = False

    def __init__(self, problem: Problem, direction: complex) -> None:
        self.problem = problem
        if direction == 1j and problem.dtype.kind == "f":
            self.axis, self._sign = 1j, -1
        else:
            self.axis, self.direction, self._sign = 1.0, direction, 1

    @cached_property
    def matrix(self) -> Any:
        """It is formed only where that takes no more memory than the Krylov basis."""
        operator = self.problem.operator
        is_light = scipy.sparse.issparse(operator.matrix) and (
            3 * operator.matrix.nnz <= self.problem.iteration.ncv * operator.n
        )
        return operator.part(self.direction, self._sign).tocsr() if is_light else None

    def product(self, x: Array) -> Array:
        operator, half = self.problem.operator, 0.5 / self.direction
        if self.matrix is None:
            return operator.forward(x) * half + operator.adjoint(x) * (
                self._sign * half.conjugate()
            )
        operator.products += 1
        return self.kernel(x) if self.kernel else self.matrix @ x


class SquaredDistance(Transformation):
    """-B^H B, for interior targets when no inverse is at hand.

    B is A - center, or the skew part of A for the eigenvalues nearest to the real axis.
    """

    axis = 1.0
    is_one_to_one = False
    matrix = None

    def __init__(self, problem: Problem) -> None:
        self.problem, self._center = problem, problem.target.center
        self._skew = Part(problem, 1j) if isinstance(problem.target, FromAxis) else None

    def product(self, x: Array) -> Array:
        if self._skew:
            return self._skew.product(self._skew.product(x))
        y = self.problem.operator.shifted(x, self._center)
        return self._center.conjugate() * y - self.problem.adjoint(y)

    def values(self, images: Array) -> Array:
        return self._center + 1j * np.sqrt(np.maximum(-images.real, 0))

    def images(self, values: Array) -> Array:
        return -(np.abs(values.imag if self._skew else values - self._center) ** 2) + 0j

    def goals(self, images: Array, noise: float, restarts: int) -> Array:
        # Separating the eigenvectors of a mixture magnifies its residual.
        sizes, loose = np.abs(images), tolerances.INNER_SHARE * self.problem.iteration.tol
        return np.maximum(loose * sizes, self.problem.eps * sizes.max())
