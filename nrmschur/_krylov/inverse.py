"""Shift-and-invert: the inverse of A - shift I as a surrogate."""

from collections.abc import Callable

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .recurrence import Lanczos, length
from .surrogate import Problem, Surrogate
from .targets import reciprocal


class Inverse(Surrogate):
    magnifies = True
    tie = 4.0  # it resolves what products with A cannot
    _coarsest = np.inf  # the largest relative residual that counts as full precision

    def __init__(
        self, problem: Problem, solve: Callable[[Array], Array], shift: complex, cost: float
    ) -> None:
        super().__init__(problem)
        self._solve, self._shift, self._cost = solve, shift, cost

    def product(self, x: Array) -> Array:
        self.problem.operator.products += 1
        return self._solve(x)

    def values(self, images: Array) -> Array:
        return self._shift + reciprocal(images)

    def images(self, values: Array) -> Array:
        return reciprocal(values - self._shift)

    @property
    def cost(self) -> float:
        return self._cost

    @property
    def scale(self) -> float:
        return self.problem.operator.norm + abs(self._shift)

    def allowed(self, images: Array, norm: float) -> Array:
        """A purified vector has the residual coupling / image^2 in A."""
        sizes, eps = np.abs(images), self.problem.eps
        rounding = tolerances.CONVERGED * eps
        full = np.clip(rounding * self.scale * sizes, rounding, max(rounding, self._coarsest))
        relative = np.maximum(full, tolerances.TOL_SHARE * self.problem.tol)
        return np.maximum(relative * sizes, eps * norm)

    def purified(self, rows: Array, block: Array, couplings: Array, following: Array) -> Array:
        """S X block^-1, in which one more solve has damped the far end of the spectrum."""
        weights = np.linalg.lstsq(block.T, couplings)[0]
        return rows + weights[:, None].astype(rows.dtype) * following

    def diagnosis(self) -> str:
        operator = self.problem.operator
        x = operator.sample(0)[0].astype(self.problem.dtype)
        y = self.product(x)
        error = length(operator.forward(y) - self._shift * y - x) / (self.scale * length(y) + 1)
        if error <= tolerances.ROUNDING * self.problem.eps:
            return "`sigma` is within rounding of an eigenvalue. Move it away a little"
        return (
            f"a solve with A - sigma I has a relative error of {error:.1e}. Check `OPinv`, if you "
            "gave it, or pass a larger tol"
        )


class HermitianInverse(Inverse):
    recurrence = Lanczos
    _coarsest = tolerances.RESOLVED

    def contour(self, images: Array, score: float) -> Array:
        ends = np.array([-1.0, 1.0]) * np.abs(images).max()
        return self.images(self.problem.target.contour(self.values(ends), score)).real
