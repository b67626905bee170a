"""Shift-and-invert: S = (A - shift I)^-1, or (A - shift M)^-1 M with a mass matrix.

Its vectors are judged by their residuals in S, and each value is shift + 1 / image. A product with
A would add errors of eps ||A||, which can dwarf the eigenvalues near the shift.
"""

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .arnoldi import Arnoldi
from .factorization import Factors
from .problem import Problem
from .projection import Projection
from .structure import NotNormal
from .targets import reciprocal
from .transformations import Transformation
from .vectors import length

_RELAXATION = 100.0  # of the goal with each restart, until it reaches the rounding errors


class Inverse(Transformation):
    matrix = None

    def __init__(self, problem: Problem, factors: Factors) -> None:
        self.problem, self._factors, self._shift = problem, factors, factors.shift
        self.axis = 1.0 if problem.structure.axis == 1 and not self._shift.imag else 0.0

    def product(self, x: Array) -> Array:
        self.problem.operator.products += 1
        return self._factors.solve(self.problem.mass.times(x))

    def values(self, images: Array) -> Array:
        return self._shift + reciprocal(images)

    def images(self, values: Array) -> Array:
        return reciprocal(values - self._shift)

    @property
    def cost(self) -> float:
        return self._factors.cost

    def noise(self, krylov: Arnoldi) -> float:
        """From the scale of A on the first solution, in which the nearest eigenvectors dominate."""
        first = krylov.entries[:2, 0] @ krylov.basis[:2]
        own = self.problem.own_scale(first, self._shift) if first.any() else abs(self._shift)
        return tolerances.FEW_ULPS * self.problem.eps * own

    def goals(self, images: Array, noise: float, restarts: int) -> Array:
        """A residual r in S leaves r / image^2 in A, which need not be under the noise.

        Solves are often far more accurate than that bound, and can tell apart values that are
        closer. So the goal starts at RESOLVED at most, and grows if that proves too much to ask.
        """
        sizes, eps = np.abs(images), self.problem.eps
        coarsest = min(tolerances.RESOLVED * _RELAXATION ** min(restarts, 8), tolerances.DEPENDENT)
        relative = np.maximum(np.minimum(noise * sizes, coarsest), tolerances.FEW_ULPS * eps)
        loose = tolerances.TOL_SHARE * self.problem.iteration.tol
        return np.maximum(np.maximum(relative, loose) * sizes, eps * sizes.max())

    def least_reliable(self, largest: float, known: Array) -> float:
        return tolerances.RELIABLE_RANGE * largest

    def vectors(self, krylov: Arnoldi, ritz: Projection, count: int, noise: float) -> Array:
        """S X T^-1 for S X = X T + v b^T: one more solve, which damps the far end of the spectrum.

        T must be normal. An entry t_ij of it stands for one of t_ij / (t_ii t_jj) in A.
        """
        t, sizes = ritz.form[:count, :count], np.abs(ritz.images[:count])
        excess = np.abs(np.triu(t, 1) + np.triu(t.conj().T, 1) * (t.dtype.kind == "f"))
        own = noise / (tolerances.FEW_ULPS * self.problem.eps)
        departure = (excess / sizes[:, None] / (own * sizes + sizes.max() / sizes[:, None])).max()
        if not self.axis and self.problem.operator.is_graded and departure > self.problem.accepted:
            raise NotNormal(departure)
        weights = np.linalg.solve(t.T, ritz.couplings[:count])
        return krylov.combine(np.column_stack([ritz.rows[:count], weights]))

    def purified(self, rows: Array, values: Array, locked: Array) -> Array:
        """A step of subspace iteration, from the largest image down."""
        order = np.argsort(-np.abs(self.images(values)), kind="stable")
        solved = np.array([x / length(x) for x in map(self.product, rows[order])])
        return self.problem.mass.orthonormalize(solved, locked)[np.argsort(order)]
