"""Chebyshev filters: polynomials that stay within one on the unwanted part of a spectrum.

A search needs about as many products with a filter as without, but orthogonalizes and stores only
one vector for each `degree` of them. By interlacing, the Ritz values of a Hermitian operator are
bounds, so that a cutoff at the m-th of them leaves at least m eigenvalues outside.
"""

import math

import numpy as np
import scipy.sparse

from .._core import tolerances
from .._core.types import Array
from .._kernels.sparse import chebyshev_step
from .projection import Projection
from .surrogate import Surrogate

_MIN_DEGREE = 3  # with less, the search is too short to make up for starting afresh
_MAX_DEGREE = 31  # orthogonalization is a small share of the time by then
_MARGIN = 0.01  # of the spectrum's width, by which its far end may lie beyond the Ritz values


def degree_for(top: float, most: float) -> int:
    """The degree at which the polynomial is FILTER_RANGE at `top`."""
    growth = math.acosh(top) if top > 1 else 0.0
    return int(min(most, math.acosh(tolerances.FILTER_RANGE) / growth)) if growth else 0


def polynomial(degree: int, x: Array) -> Array:
    """T_degree, for an odd degree, outside [-1, 1]. Inside it is replaced by x, to be monotone."""
    exponent = np.minimum(degree * np.arccosh(np.maximum(np.abs(x), 1)), 200)
    return np.clip(x, -1, 1) * np.cosh(exponent)


def inverse(degree: int, y: Array) -> Array:
    return np.clip(y, -1, 1) * np.cosh(np.arccosh(np.maximum(np.abs(y), 1)) / degree)


class Filtered(Surrogate):
    magnifies = True

    def __init__(self, base: Surrogate, degree: int) -> None:
        super().__init__(base.problem)
        self._base, self.degree = base, degree
        self.recurrence, self.mixes = base.recurrence, base.mixes
        self.has_one_end = base.has_one_end

    @property
    def cost(self) -> float:
        return self.degree * self._base.cost

    def _tolerated(self, images: Array, norm: float) -> Array:
        # The residual over the image is an angle, by which the vector may lean to any other.
        return self.problem.sizes(self.values(images)) / (2 * self.scale) * np.abs(images)

    def ranked(self, values: Array, residuals: Array) -> Array:
        return self._base.ranked(values, residuals)

    def to_close(self, bad: Array, residuals: Array, outside: Array) -> int:
        return self._base.to_close(bad, residuals, outside)


class _OnInterval(Filtered):
    """T_degree((S - center) / radius) for a Hermitian S."""

    def __init__(self, base: Surrogate, degree: int, center: float, radius: float) -> None:
        super().__init__(base, degree)
        self._center, self._radius = center, radius
        matrix, self._csr = base.stored(), None
        if scipy.sparse.issparse(matrix) and self.problem.dtype.kind == "f" and matrix.nnz < 2**31:
            starts, columns = (x.astype(np.int32) for x in (matrix.indptr, matrix.indices))
            self._csr = starts, columns, matrix.data

    def product(self, x: Array) -> Array:
        previous, current = np.zeros_like(x), x.copy()
        for step in range(self.degree):
            self._step((2 if step else 1) / self._radius, current, previous)
            previous, current = current, previous
        return current

    def _step(self, factor: float, x: Array, y: Array) -> None:
        """y = factor (S - center) x - y."""
        if self._csr is None:
            np.subtract(factor * (self._base.product(x) - self._center * x), y, out=y)
        else:
            self.problem.operator.products += 1
            chebyshev_step(*self._csr, self._center, factor, x, y)

    def _unfiltered(self, images: Array) -> Array:
        return self._center + self._radius * inverse(self.degree, images.real)

    def _filtered(self, images: Array) -> Array:
        return polynomial(self.degree, (images - self._center) / self._radius)

    def values(self, images: Array) -> Array:
        return self._base.values(self._unfiltered(images))

    def images(self, values: Array) -> Array:
        return self._filtered(self._base.images(values))

    def contour(self, images: Array, score: float) -> Array:
        points = self._filtered(self._base.contour(self._unfiltered(images), score))
        return points[np.abs(points) > 1]


class _OnSkewPart(Filtered):
    """Maps the eigenvalue is of the skew part to +-i T_degree(s / cutoff)."""

    def __init__(self, base: Surrogate, degree: int, cutoff: float) -> None:
        super().__init__(base, degree)
        self._cutoff = cutoff

    def product(self, x: Array) -> Array:
        add_skew = self.problem.operator.add_skew
        previous, current = x.copy(), add_skew(1 / self._cutoff, x, np.zeros_like(x))
        for _ in range(self.degree - 1):
            previous, current = current, add_skew(2 / self._cutoff, current, previous)
        return current

    def values(self, images: Array) -> Array:
        return 1j * self._cutoff * inverse(self.degree, images.imag)

    def images(self, values: Array) -> Array:
        return 1j * polynomial(self.degree, values.imag / self._cutoff)


def _odd_degree(top: float) -> int:
    degree = degree_for(top, _MAX_DEGREE)
    return degree - 1 + degree % 2


def on_interval(base: Surrogate, ritz: Projection, count: int) -> Surrogate | None:
    """Damps the interval of the unwanted Ritz values. Any interval gives the right ranks."""
    target, images, residuals = base.problem.target, ritz.images.real, ritz.residuals
    scores = target.scores(base.values(images))
    order = np.argsort(-scores)
    wanted, unwanted = order[:count], order[count:]
    if len(unwanted) < 2:
        return None
    low, high = float(images[unwanted].min()), float(images[unwanted].max())
    reach = np.maximum(residuals, _MARGIN * np.ptp(images))
    # Where either end may be wanted, the interval must not reach past the cutoff on the other.
    limits = [-np.inf, np.inf] if base.has_one_end else base.contour(images, scores[unwanted[0]])
    if low == images.min():
        low = float(max((images - reach).min(), min(limits)))
    if high == images.max():
        high = float(min((images + reach).max(), max(limits)))
    center, radius = (high + low) / 2, (high - low) / 2
    distances = np.abs(images - center)[wanted]
    if not 0 < radius < distances.min():
        return None
    degree = _odd_degree(float((distances + residuals[wanted]).max()) / radius)
    return _OnInterval(base, degree, center, radius) if degree >= _MIN_DEGREE else None


def on_skew_part(base: Surrogate, ritz: Projection, count: int) -> Surrogate | None:
    sizes = np.sort(np.abs(ritz.images))[::-1]
    count += count % 2
    if count >= len(sizes) or not 0 < sizes[count] < sizes[count - 1]:
        return None
    cutoff, best = float(sizes[count]), np.argmax(np.abs(ritz.images))
    degree = _odd_degree(float(sizes[0] + ritz.residuals[best]) / cutoff)
    return _OnSkewPart(base, degree, cutoff) if degree >= _MIN_DEGREE else None
