"""Hermitian and skew-symmetric surrogates, for the Lanczos recurrence."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.types import Array
from . import chebyshev
from .projection import Projection
from .recurrence import Lanczos, Recurrence, SkewLanczos
from .surrogate import Problem, Surrogate, Unsuitable


class Line(Surrogate):
    """A Hermitian or skew-symmetric S, whose spectrum lies on a line."""

    recurrence: type[Recurrence] = Lanczos
    mixes = True
    has_one_end = True
    probe = 38  # fewer steps place the filter too low, which costs products

    def sharpened(self, krylov: Recurrence, ritz: Projection, count: int) -> Surrogate | None:
        return chebyshev.on_interval(self, ritz, count)


class Part(Line):
    """The Hermitian part of A / direction."""

    def __init__(self, problem: Problem, direction: complex) -> None:
        super().__init__(problem)
        self.direction = direction

    def product(self, x: Array) -> Array:
        return self.problem.operator.hermitian_part(self.direction, x)

    def stored(self) -> Any:
        return self.problem.operator.stored_part(self.direction)

    def values(self, images: Array) -> Array:
        return images * complex(self.direction)

    def images(self, values: Array) -> Array:
        return (values / self.direction).real


class Hermitian(Part):
    """A / direction, which is Hermitian."""

    mixes = False

    def product(self, x: Array) -> Array:
        y = self.problem.operator.forward(x)
        return y if self.direction == 1 else y * self.direction.conjugate()


class BothEnds(Hermitian):
    """For the largest moduli, where a dense end can lag behind an isolated one."""

    has_one_end = False

    def contour(self, images: Array, score: float) -> Array:
        return np.array([-score, score])


class EndBeyondShift(Hermitian):
    """For the values nearest to a shift that lies beyond the upper end, as far as is known."""

    def values(self, images: Array) -> Array:
        edge = self.images(np.array([self.problem.target.center]))[0]
        if images.real.max(initial=edge) > edge + self.tie * self.problem.eps * self.scale:
            raise Unsuitable
        return super().values(images)


class Gram(Line):
    """sign (A - center)^H (A - center), for the values furthest from the center or nearest."""

    def __init__(self, problem: Problem, sign: int, adjoint: Callable[[Array], Array]) -> None:
        super().__init__(problem)
        self._sign, self._adjoint, self._center = sign, adjoint, problem.target.center
        self.magnifies = sign > 0

    def product(self, x: Array) -> Array:
        y = self.problem.operator.forward(x) - self._center * x
        return self._sign * (self._adjoint(y) - self._center.conjugate() * y)

    @property
    def cost(self) -> float:
        return 2 * self.problem.operator.cost

    def values(self, images: Array) -> Array:
        return complex(self._center) + np.sqrt(np.maximum(self._sign * images.real, 0))

    def images(self, values: Array) -> Array:
        return self._sign * np.abs(values - self._center) ** 2

    def _tolerated(self, images: Array, norm: float) -> Array:
        return np.abs(images)

    def ranked(self, values: Array, residuals: Array) -> Array:
        return complex(self._center) + np.hypot(np.abs(values - self._center), residuals)

    def to_close(self, bad: Array, residuals: Array, outside: Array) -> int:
        return int(
            np.argmax(outside)
        )  # A is not normal on mixtures, so any Ritz vector may hold it


class Skew(Line):
    """The skew-symmetric part of a real A."""

    recurrence = SkewLanczos

    def product(self, x: Array) -> Array:
        return self.problem.operator.skew(x)

    def values(self, images: Array) -> Array:
        return images

    def images(self, values: Array) -> Array:
        return 1j * values.imag

    def sharpened(self, krylov: Recurrence, ritz: Projection, count: int) -> Surrogate | None:
        return chebyshev.on_skew_part(self, ritz, count)


class SkewSquared(Line):
    """Its square, whose upper end belongs to the values nearest to the real axis."""

    def product(self, x: Array) -> Array:
        return self.problem.operator.skew(self.problem.operator.skew(x))

    def values(self, images: Array) -> Array:
        return 1j * np.sqrt(np.maximum(-images.real, 0))

    def images(self, values: Array) -> Array:
        return -(values.imag**2)

    def _tolerated(self, images: Array, norm: float) -> Array:
        return np.abs(images)
