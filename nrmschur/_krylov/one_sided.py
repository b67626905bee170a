"""Shift-and-invert for the eigenvalues on one side of sigma.

The largest images can then belong to unwanted eigenvalues on the other side, such as a null space,
and swamp the wanted ones. A few of them are locked. If that is not enough, the shift moves towards
the wanted values, as far as the search has shown the way to be free of eigenvalues.
"""

import numpy as np

from .._core import tolerances
from .._core.types import Array
from . import factorization
from .inverse import Inverse
from .search import Search
from .targets import Along, Inverted

_MAX_UNWANTED_LOCKED = 3
_RESIDUAL_GROWTH = 100.0  # the residual in A, in eps, that is not worth another factorization
_MIN_GAIN = 4.0  # by which a move must shrink the largest image
_PATIENCE = 4  # restarts; their solves take about as long as a factorization


class OneSidedInverse(Inverse):
    """The target is `Inverted`."""

    @property
    def direction_of_move(self) -> complex:
        """From sigma to the wanted side. It is 0 if there is none, or no way to solve there."""
        target, problem = self.problem.target, self.problem
        can_solve = problem.is_stored or problem.iteration.inverse is None
        if can_solve and isinstance(target, Inverted) and isinstance(target.inner, Along):
            return target.inner.direction.conjugate()
        return 0.0

    def least_reliable(self, largest: float, known: Array) -> float:
        """A vector's residual in A is about eps * largest / image^2."""
        usual = super().least_reliable(largest, known)
        if not self.direction_of_move:  # in the end `extraction` makes up for the errors
            return usual if self.locking_helps(known) else 0.0
        size = _RESIDUAL_GROWTH * (self.problem.norm + abs(self.problem.target.center))
        return max(usual, min(largest / _RESIDUAL_GROWTH, (largest / (size or 1.0)) ** 0.5))

    def locking_helps(self, known: Array) -> bool:
        return bool((known <= 0).sum() < _MAX_UNWANTED_LOCKED)


def move_shift(search: Search, is_random: bool) -> OneSidedInverse | None:
    """The inverse at a better shift, if the best value that has yet to converge is swamped or slow.

    The points with a score above s fill a disc of diameter 1 / s beside sigma. The new shift is
    the center of the largest such disc that the search shows to be empty. Where it cannot show
    that, for a converged value in the way or a start that is not random, the search is ended.
    """
    inverse, estimates = search.transformation, search.estimates
    if not (isinstance(inverse, OneSidedInverse) and inverse.direction_of_move):
        return None
    best = np.argmax(np.where(estimates.converged, -np.inf, estimates.scores))
    problem, sigma = inverse.problem, inverse.problem.target.center
    lowest_score = 2 / max(abs(estimates.values[best] - sigma), 1e-300)
    highest_score = np.abs(search.ritz.images).max() / (2 * _MIN_GAIN)
    if lowest_score >= highest_score or (
        estimates.is_reliable[best] and search.restarts < _PATIENCE
    ):
        return None
    if not is_random or estimates.scores.max() >= lowest_score:
        search.give_up()
        return None
    for score in np.geomspace(lowest_score, highest_score, 8).tolist():
        points = inverse.images(inverse.contour(search.ritz.images, score))
        if search.krylov.certainty(points, search.ritz, tolerances.MISS_RISK) >= 1:
            shift = sigma + inverse.direction_of_move / (2 * score)
            moved = OneSidedInverse(problem, factorization.solver(problem, shift))
            moved.complete_above = score
            return moved
    return None
