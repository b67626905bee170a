"""Chebyshev filters: polynomials that stay within one on the unwanted part of a spectrum.

A search needs more products with a filter than without, but orthogonalizes and stores only one
vector for each `degree` of them. By interlacing, the Ritz values of a Hermitian operator are
bounds, so that a cutoff under the m-th of them leaves at least m eigenvalues outside.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .projection import Projection
from .transformations import Transformation

_MIN_DEGREE = 3  # with less, the search is too short to make up for starting afresh
_MIN_GAIN = 2  # the same for a second filter, in degrees of the first
_MAX_DEGREE = 31  # orthogonalization is a small share of the time by then
_MAX_LAG = 1.5  # beyond it, a filter's further products take longer than the steps that it saves
_MAX_RISE = 0.9  # under one, since only the Ritz value itself is a bound
_MARGIN = 0.01  # of the spectrum's width, by which its far end may lie beyond the Ritz values
# Among so many further gaps, one under this share of the widest is close.
_PARTNERS, _CLOSE = 6, 0.1


def degree_for(top: float, max_degree: float) -> int:
    """The degree at which the polynomial is FILTER_RANGE at `top`."""
    growth = math.acosh(top) if top > 1 else 0.0
    return int(min(max_degree, math.acosh(tolerances.FILTER_RANGE) / growth)) if growth else 0


def polynomial(degree: int, x: Array) -> Array:
    """T_degree, for an odd degree, outside [-1, 1]. Inside it is replaced by x, to be monotone."""
    exponent = np.minimum(degree * np.arccosh(np.maximum(np.abs(x), 1)), 200)
    return np.clip(x, -1, 1) * np.cosh(exponent)


def inverse(degree: int, y: Array) -> Array:
    return np.clip(y, -1, 1) * np.cosh(np.arccosh(np.maximum(np.abs(y), 1)) / degree)


def terms(
    product: Callable[[Array], Array], x: Array, axis: complex, center: complex, radius: complex
) -> Iterator[Array]:
    """axis^k T_k(Y / axis) x for k = 0, 1, ..., where Y = (product - center) / radius.

    With axis i these are real for a real skew-symmetric product. The caller ends the iteration.
    """
    previous, current = np.zeros_like(x), x
    for k in itertools.count():
        yield current
        following = product(current)
        if center:
            following -= center * current
        following *= (2 if k else 1) / radius
        (np.add if axis == 1j else np.subtract)(following, previous, out=following)
        previous, current = current, following


class Filter(Transformation):
    """A polynomial in another transformation, which is one-to-one on the images beyond one."""

    matrix = None

    def __init__(self, base: Transformation, degree: int) -> None:
        self.problem, self.base, self.degree = base.problem, base, degree
        self.axis, self.is_one_to_one = base.axis, base.is_one_to_one

    @property
    def cost(self) -> float:
        return self.degree * self.base.cost

    def goals(self, images: Array, noise: float, restarts: int) -> Array:
        # The residual over the image is an angle, by which the vector may lean to any other.
        problem, sizes = self.problem, np.abs(images)
        share = tolerances.TOL_SHARE if self.is_one_to_one else tolerances.INNER_SHARE
        angles = share * self.tolerated(images) / (2 * problem.norm)
        return np.maximum(angles, tolerances.FEW_ULPS * problem.eps) * np.maximum(sizes, 1)

    def least_reliable(self, largest: float, known: Array) -> float:
        return tolerances.RELIABLE_RANGE * largest

    def contour(self, images: Array, score: float) -> Array:
        points = super().contour(images, score)
        return points[np.abs(self.images(points)) > 1]


class Chebyshev(Filter):
    """Maps the image axis t of the base to +-axis T_degree((t - center) / radius)."""

    def __init__(self, base: Transformation, degree: int, center: float, radius: float) -> None:
        super().__init__(base, degree)
        self._center, self._radius = center, radius

    def product(self, x: Array) -> Array:
        if kernel := self.base.kernel:
            self.problem.operator.products += self.degree
            return kernel(x, self.degree, self._center, self._radius)
        all_terms = terms(self.base.product, x, self.axis, self._center, self._radius)
        return next(itertools.islice(all_terms, self.degree, None))

    def values(self, images: Array) -> Array:
        return self.base.values(self.axis * self.preimages((images / self.axis).real) + 0j)

    def preimages(self, along: Array) -> Array:
        """From places on this filter's axis to those on the base's."""
        return self._center + self._radius * inverse(self.degree, along)

    def images(self, values: Array) -> Array:
        along = (self.base.images(values) / self.axis).real
        return self.axis * polynomial(self.degree, (along - self._center) / self._radius) + 0j


def _above_a_gap(scores: Array, count: int) -> Array:
    """The `count` best and their close partners. A cutoff at one would hide the gap behind it."""
    order = np.argsort(-scores)
    gaps = -np.diff(scores[order][count - 1 : count + _PARTNERS])
    return order[: count + (np.argmax(gaps >= _CLOSE * gaps.max()) if gaps.size else 0)]


def _lag(wanted: Array, products: int) -> float:
    """The degree at which a Chebyshev polynomial has as many roots beyond the cutoff as the search
    has Ritz values there, as a share of the search's products. `wanted` is scaled to cutoffs +-1.

    It is at most about one if the spectrum fills the interval. Far more shows gaps, such as that
    before an outlier: Lanczos spends no roots on them, and a filter would.
    """
    sides = len(np.unique(np.sign(wanted)))
    spacing = math.pi / products  # of the roots, in the angle whose cosine is the place
    return spacing * len(wanted) / sides / (math.acosh(np.abs(wanted).max()) or 1e-300)


def _rise(residual: float, gap: float) -> float:
    """The share of the gap under the last wanted Ritz value that a filter may damp too. Its
    eigenvalue lies further out, by a part of residual^2 / gap."""
    return min((residual / (2 * gap or 1)) ** 2, _MAX_RISE)


def _interval(
    base: Transformation, along: Array, residuals: Array, is_wanted: Array, cutoff: float
) -> tuple[float, float, bool]:
    """The part of the axis to damp, and whether its filter `keeps_order`. It holds the unwanted
    Ritz values, and reaches as far as the spectrum may, but not past the cutoff's score."""
    target, extremes = base.problem.target, np.array([along.min(), along.max()])
    ends = np.array([along[~is_wanted].min(), along[~is_wanted].max()])
    is_free = ends == extremes  # no wanted value lies beyond
    reach = np.maximum(residuals, _MARGIN * np.ptp(along))
    outer = np.array([(along - reach).min(), (along + reach).max()])
    beyond = base.values(base.axis * np.where(is_free, outer, (ends + extremes) / 2) + 0j)
    is_cut = ~is_free | (target.scores(beyond) > cutoff)
    outer[is_cut] = (base.images(target.contour(beyond[is_cut], cutoff)) / base.axis).real
    low, high = outer.tolist()
    return low, high, base.axis == 1j or not is_cut.all()


def design(
    current: Transformation, ritz: Projection, discarded: Array, count: int, locked: Array
) -> Chebyshev | None:
    """The filter that damps all Ritz values but the `count` best, if it has a useful degree.

    Those that restarts have `discarded` count too, since only they may show the far end. The
    `locked` values must not be magnified too much either.
    """
    target, base, degree = current.problem.target, current, 1
    images, none = np.r_[ritz.images, discarded], np.zeros(len(discarded), bool)
    along, residuals = (images / current.axis).real, np.r_[ritz.residuals, none]
    scores = target.scores(current.values(images))
    is_wanted = np.r_[ritz.whole_blocks(_above_a_gap(scores[: len(ritz.images)], count)), none]
    if isinstance(current, Chebyshev):  # the ends of its interval stand for all that it damps
        base, degree = current.base, current.degree
        along, residuals = np.r_[along, -1, 1], np.r_[residuals * (np.abs(along) > 1), 0, 0]
        along, outer = (
            current.preimages(x) for x in (along, along + np.copysign(residuals, along))
        )
        residuals, is_wanted = np.abs(outer - along), np.r_[is_wanted, False, False]
        scores = target.scores(base.values(base.axis * along + 0j))
    if (~is_wanted).sum() < 2:
        return None
    cutoff = scores[~is_wanted].max()
    if count == current.problem.k:  # otherwise a known value may be the k-th best, and lie lower
        last = np.argmin(np.where(is_wanted, scores, np.inf))
        gap = np.abs(along[~is_wanted] - along[last]).min()
        cutoff += _rise(residuals[last], gap) * (scores[last] - cutoff)
    low, high, keeps_order = _interval(base, along, residuals, is_wanted, cutoff)
    center, radius = (high + low) / 2 * (base.axis == 1), (high - low) / 2
    distances = np.abs(along - center)[is_wanted]
    if not 0 < radius < distances.min():
        return None
    if _lag((along - center)[is_wanted] / radius, len(images) * degree) > _MAX_LAG:
        return None
    top = max(
        (distances + residuals[is_wanted]).max(),
        np.abs((base.images(locked) / base.axis).real - center).max(initial=0),
    )
    # Lanczos without restarts ends after n products, so a cycle on a filter should not take more.
    max_degree = min(_MAX_DEGREE, current.problem.operator.n / current.problem.iteration.ncv)
    higher = degree_for(float(top) / radius, max_degree)
    if higher < max(_MIN_DEGREE, _MIN_GAIN * degree):
        return None
    result = Chebyshev(base, higher - 1 + higher % 2, center, radius)
    result.keeps_order = keeps_order
    return result
