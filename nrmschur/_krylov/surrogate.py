"""Surrogates: operators S that commute with A, and whose outermost eigenvalues are the wanted ones.

A search sees only S. An eigenvalue of A is a `value` here, and the one of S is its `image`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .operator import Operator
from .projection import Projection
from .recurrence import Arnoldi, Recurrence
from .targets import Target

CIRCLE = np.exp(2j * np.pi * np.arange(256) / 256)


class Unsuitable(Exception):
    """This surrogate will not give the answer, and the next plan should be tried."""


@dataclass
class Problem:
    operator: Operator
    target: Target
    tol: float  # relative to each eigenvalue; 0 for full precision

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """Of the vectors."""
        return np.promote_types(self.operator.dtype, "f" if self.target.is_mirrored else "F")

    @property
    def eps(self) -> float:
        return EPS[self.dtype.char]

    def sizes(self, values: Array) -> Array:
        """What `tol` is relative to."""
        return np.minimum(np.abs(values - self.target.center), self.operator.norm + np.abs(values))


class Surrogate(ABC):
    recurrence: type[Recurrence] = Arnoldi
    mixes = False  # different values can have one image, so that its vectors are mixtures
    magnifies = False  # an image far larger than the rest drowns them in its rounding errors
    has_one_end = False  # the wanted images are one end of a line, which Ritz values reach in order
    tie = tolerances.ROUNDING  # scores that are this many eps of the norm apart count as equal
    probe = 0  # steps beyond the wanted count after which `sharpened` is asked, if at all

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def product(self, x: Array) -> Array: ...

    @abstractmethod
    def values(self, images: Array) -> Array:
        """Points that score as the eigenvalues with these images do."""

    @abstractmethod
    def images(self, values: Array) -> Array: ...

    def stored(self) -> Any:
        """S as a matrix, if that is about as sparse as A, and otherwise None."""
        return None

    @property
    def cost(self) -> float:
        """Of a product, in multiplications."""
        return self.problem.operator.cost

    @property
    def scale(self) -> float:
        """Rounding errors leave residuals of some eps of this in A."""
        return self.problem.operator.norm

    def allowed(self, images: Array, norm: float) -> Array:
        """The residuals in S at which vectors have converged. `norm` is that of S."""
        share = tolerances.INNER_SHARE if self.mixes else tolerances.TOL_SHARE
        loose = share * self.problem.tol * self._tolerated(images, norm)
        return np.maximum(loose, tolerances.CONVERGED * self.problem.eps * norm)

    def _tolerated(self, images: Array, norm: float) -> Array:
        """The residual in S that goes with tol=1."""
        return self.problem.sizes(self.values(images))

    def contour(self, images: Array, score: float) -> Array:
        """Where an image with this score could hide best, given the Ritz values."""
        near = self.values(np.concatenate([images, np.abs(images).max() * CIRCLE]))
        return self.images(self.problem.target.contour(near, score))

    def purified(self, rows: Array, block: Array, couplings: Array, following: Array) -> Array:
        """The best vectors for A, given S X = X block + following couplings^T."""
        return rows

    def sharpened(self, krylov: Recurrence, ritz: Projection, count: int) -> "Surrogate | None":
        """A filter that finds the `count` best sooner, placed by what a few steps have shown."""
        return None

    def ranked(self, values: Array, residuals: Array) -> Array:
        """For Ritz pairs of A that may be mixtures, points that score as S ranks them."""
        return values

    def to_close(self, bad: Array, residuals: Array, outside: Array) -> int:
        """The Ritz vector whose residual shows what a mixture lacks."""
        return int(bad[np.argmax(outside[bad])])

    def diagnosis(self) -> str:
        """Why converged vectors may be no eigenvectors of A."""
        return "the vectors do not reach the accuracy that is asked for. Pass a larger tol"


class Plain(Surrogate):
    """A itself, which needs no adjoint."""

    def product(self, x: Array) -> Array:
        return self.problem.operator.forward(x)

    def values(self, images: Array) -> Array:
        return images.astype(complex)

    def images(self, values: Array) -> Array:
        return values
