"""Which eigenvalues are wanted, and an operator whose top eigenvectors are theirs."""

from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array, Which
from .operator import Operator


class Target(NamedTuple):
    """`which`, with 'SM' widened to the eigenvalues nearest to `sigma`."""

    which: Which
    real: bool  # conjugate eigenvalues rank alike, and the work is in real arithmetic
    sigma: complex = 0.0

    @property
    def is_skew(self) -> bool:
        """Whether the surrogate is skew-symmetric. Otherwise it is Hermitian."""
        return self.real and self.which == "LI"

    @property
    def is_interior(self) -> bool:
        return self.which == "SM" or (self.real and self.which == "SI")

    @property
    def unlikely_share(self) -> float:
        """A random vector holds less than this of an eigenvector with the chance MISS_RISK.

        For a real component the chance goes with the size, for a complex one with its square.
        """
        return tolerances.MISS_RISK ** (1.0 if self.real and not self.is_skew else 0.5)

    def scores(self, values: Array, residuals: Array | float = 0.0) -> Array:
        """Higher is better. A Ritz value is ranked as the surrogate ranks its vector."""
        if self.which[1] == "M":
            size = np.hypot(np.abs(values - self.sigma), residuals)
        elif self.which[1] == "R":
            size = values.real
        else:
            size = np.abs(values.imag) if self.real else values.imag
        return size if self.which[0] == "L" else -size

    def project(self, points: Array, score: float) -> Array:
        """The nearest points that have this score, or their conjugates if those rank alike."""
        size = score if self.which[0] == "L" else -score
        if self.which[1] == "M":
            return self.sigma + size * np.exp(1j * np.angle(points - self.sigma))
        return size + 1j * points.imag if self.which[1] == "R" else points.real + 1j * size

    def best(self, values: Array, k: int) -> Array:
        """The indices of the k best values, best first. Ties keep their order."""
        return np.argsort(-self.scores(values), kind="stable")[:k]

    def surrogate(self, operator: Operator, x: Array) -> Array:
        """The product with a matrix that commutes with A, and whose eigenvalues rank A's."""
        sign = 1 if self.which[0] == "L" else -1
        if self.which[1] == "M":
            y = operator.forward(x) - self.sigma * x
            return sign * (operator.adjoint(y) - self.sigma.conjugate() * y)
        if self.which[1] == "R":
            return (operator.forward(x) + operator.adjoint(x)) * (sign / 2)
        if not self.real:
            return operator.skew(x) * (-1j * sign)
        return operator.skew(x) if sign > 0 else operator.skew(operator.skew(x))

    def surrogate_value(self, score: float) -> float:
        """The eigenvalue of the surrogate (its modulus, if skew) that goes with a score."""
        return score * abs(score) if self.which[1] == "M" or self.is_interior else score
