"""One Krylov search: Stewart's Krylov-Schur iteration on a transformation, orthogonally to the
eigenvectors that are known. For a Hermitian or skew one this is thick-restart Lanczos.

The threshold is the k-th best score among the known and the converged values. A search is over when
no other Ritz value is above it, and its polynomial rules out an eigenvalue at each suspect point.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .arnoldi import Arnoldi
from .projection import Projection
from .transformations import Transformation
from .vectors import orthonormalize

_KEPT_SHARES = 0.25, 0.6  # the range of the share of unwanted Schur vectors that a restart keeps
_LOOK_COST = 3_000_000  # multiplications that take as long as a look at the Ritz values
_FIRST_LOOK = 4  # steps; a guess gets one, since it may be an eigenvector
_MAX_RATE = 1.5  # a step rarely gains more digits
_ACCELERATION = 0.6  # nor this many more than the steps before the last look did
_CAUTION = 0.7  # of the steps that extrapolation predicts
_MIN_SWEEP = 200  # steps; see `_is_overdue`
_SYMMETRIC_TIES = 4  # so many values tie by the symmetries of a spectrum alone


class Found(NamedTuple):
    """Orthonormal eigenvectors of a transformation."""

    rows: Array
    values: Array  # points that score as their eigenvalues do
    margins: Array  # by which a score must be better than another, to count as better

    def joined(self, other: "Found") -> "Found":
        if not (len(self.values) and len(other.values)):
            return self if len(self.values) else other
        return Found(*map(np.concatenate, zip(self, other, strict=True)))

    def chosen(self, mask: Array) -> "Found":
        return self if mask.all() else Found(*(field[mask] for field in self))

    @classmethod
    def none(cls, like: Array) -> "Found":
        return cls(like[:0], np.empty(0, complex), np.empty(0))


class Suspects(NamedTuple):
    """Where an eigenvalue above the threshold may still be missing."""

    copies: Found  # these values may have further copies
    anywhere: bool = False
    risk: float = tolerances.MISS_RISK


def kth_best(scores: Array, k: int) -> float:
    return float(np.sort(scores)[-k]) if len(scores) >= k else -np.inf


class Search:
    """For the k best among the `known` scores and the eigenvalues orthogonal to `locked`.

    After `advance`, `ritz` is the Schur form, and the arrays below describe its columns.
    """

    def __init__(
        self,
        transformation: Transformation,
        k: int,
        locked: Array,
        known: Array,
        suspects: Suspects,
        start: Array,
    ) -> None:
        self.transformation, self.problem = transformation, transformation.problem
        self._k, self._locked, self._known, self._suspects = k, locked, known, suspects
        iteration = self.problem.iteration
        self.krylov = Arnoldi(
            transformation.product, transformation.axis, iteration.ncv, locked, start, iteration.rng
        )
        self._stride = 1 + int(_LOOK_COST / (transformation.cost + self.problem.step_cost))
        is_guess = not (suspects.anywhere or len(suspects.copies.values))
        self._noise, self._restarts, self._steps = 0.0, 0, 0
        self._next_look = 1 if is_guess else min(self._stride, _FIRST_LOOK)
        self._progress = 0, math.inf  # the steps at the last look, and the digits missing then
        self._converged_at = math.inf  # the steps after which the wanted values had converged
        self.is_over = self.is_settled = False

    def advance(self, size: int) -> bool:
        """Grow the basis to this size, unless the search ends before. Returns whether it has."""
        krylov, size = self.krylov, min(size, self.krylov.capacity)
        while krylov.size < size and not self.is_over:
            steps = min(size - krylov.size, self._next_look)
            krylov.fill(krylov.size + steps)
            self._steps += steps
            self._look()
        return self.is_over

    def cycles(self, maxiter: int) -> Iterator[None]:
        """Fill the basis and restart, until the search is over. Pauses after each filling."""
        for restart in range(maxiter):
            if restart:
                self._restart()
            self.advance(self.krylov.capacity)
            yield
            if self.is_over:
                return

    def _look(self) -> None:
        transformation, target = self.transformation, self.problem.target
        self.ritz: Projection = self.krylov.projection()
        if not transformation.axis:  # a Schur vector converges only with those before it
            self.ritz.move_to_front(target.best(transformation.values(self.ritz.images), self._k))
        self._noise = self._noise or transformation.noise(self.krylov)
        images, sizes = self.ritz.images, np.abs(self.ritz.images)
        self.goals = transformation.goals(images, self._noise, self._restarts)
        self.ritz.part_copies(self.goals)
        self.converged = self.ritz.converged(self.goals)
        # Small images wait for the next search, in which the large ones are locked.
        is_reliable = sizes >= tolerances.RELIABLE_RANGE * sizes.max() * transformation.magnifies
        self.converged &= is_reliable

        self._values, self._errors = self._values_and_errors(images, self.goals)
        self._scores = target.scores(self._values)
        self._margins = target.margins(self._values, self._errors)
        settled = np.concatenate([self._known, self._scores[self.converged]])
        self.threshold = kth_best(settled, self._k)
        margins = np.where(is_reliable, self._margins, 0)
        self.pending = ~self.converged & (self._scores - margins > self.threshold)
        certainty = self._certainty()
        self.is_settled = certainty >= 1
        self.is_blocked = bool(not is_reliable.all() and self.converged[is_reliable].all())
        is_stale = self._is_overdue() and bool(self.converged.any())
        self.is_over = self.is_settled or self.is_blocked or is_stale
        self._next_look = self._steps_to_go(certainty)

    def _steps_to_go(self, certainty: float) -> int:
        """Until the next look: as many as are likely needed, or as take the time of a look."""
        if certainty > 0:  # it grows at least in proportion to the steps
            return 1 + int(self._steps * min(1 / certainty - 1, 2) * _CAUTION)
        best = np.argsort(-self._scores)[: self._k]
        excess = (self.ritz.residuals / np.maximum(self.goals, 1e-300))[best][self.pending[best]]
        missing, (steps_before, missing_before) = math.log10(excess.max(initial=1)), self._progress
        self._progress = self._steps, missing
        rate = max(missing_before - missing, 0) / (self._steps - steps_before)
        needed = int(missing / min(rate + _ACCELERATION, _MAX_RATE))
        return max(min(self._stride, 2 * self._steps), needed)

    def _values_and_errors(self, images: Array, residuals: Array) -> tuple[Array, Array]:
        moved = images + np.array([[0], [1], [-1]]) * residuals * (self.transformation.axis or 1)
        values = self.transformation.values(moved)
        return values[0], np.abs(values[1:] - values[0]).max(axis=0) + self._noise

    def _certainty(self) -> float:
        """At least one if no eigenvalue above the threshold can be missing."""
        if self.threshold == -np.inf or self.pending.any():
            return 0.0
        transformation, target = self.transformation, self.problem.target
        copies, anywhere, risk = self._suspects
        points = copies.values[target.scores(copies.values) - copies.margins > self.threshold]
        if anywhere and not (self._is_overdue() and self._is_lined()):
            scores = np.concatenate([target.scores(copies.values), self._scores[self.converged]])
            margins = np.concatenate([copies.margins, self._margins[self.converged]])
            better = self.threshold + margins[np.argmin(np.abs(scores - self.threshold))]
            points = np.concatenate([points, transformation.contour(self.ritz.images, better)])
        # Next to a converged value only a copy can hide, and that is left to the next search.
        distances = np.abs(points[:, None] - self._values[self.converged])
        points = points[(distances > 4 * self._errors[self.converged]).all(axis=1)]
        return self.krylov.certainty(transformation.images(points), self.ritz, risk)

    def _is_overdue(self) -> bool:
        """Off an axis the contour can be slow to clear. Once that has taken a few times the steps
        that the wanted values took, a new search with more vectors locked does better."""
        is_sweeping = self.threshold > -np.inf and not self.pending.any()
        if self.transformation.axis or not is_sweeping:
            return False
        self._converged_at = min(self._converged_at, self._steps)
        return self._steps >= 2 * self._converged_at + _MIN_SWEEP

    def _is_lined(self) -> bool:
        """Whether many eigenvalues tie. They can line the contour, which then never clears."""
        margin = 2 * self._margins[np.argmin(np.abs(self._scores - self.threshold))]
        ties = np.abs(np.concatenate([self._known, self._scores]) - self.threshold) <= margin
        return bool(ties.sum() > _SYMMETRIC_TIES)

    def _restart(self) -> None:
        size, rng = self.krylov.size, self.problem.iteration.rng
        wanted = min(self._k, max(1, int((self._scores >= self.threshold).sum())))
        # Keeping the same number every time would repeat the same shifts, and stagnate.
        kept = wanted + int((size - wanted) * rng.uniform(*_KEPT_SHARES))
        best = np.argsort(-self._scores, kind="stable")[: min(kept, size - 2)]
        self.krylov.restart(self.ritz, self.ritz.move_to_front(best))
        self._restarts += 1

    def best_guess(self) -> Array:
        """About the sum of the wanted Ritz vectors."""
        coordinates = self.ritz.rows[np.argsort(-self._scores)[: self._k]].sum(axis=0)
        return coordinates @ self.krylov.basis[: self.krylov.size]

    def found(self) -> Found:
        """All that has converged. Values under the threshold spare later searches the work."""
        if not self.converged.any():
            return Found.none(self._locked)
        goals = self.goals[self.converged]
        count = len(goals)
        self.ritz.permute_to_front(self.converged)
        rows = self.transformation.vectors(self.krylov, self.ritz, count, self._noise)
        # A real pair x, y with the values c + is and c - is has A x = c x + s y.
        first = self.ritz.pairs[self.ritz.pairs < count - 1]
        values, errors = self._values_and_errors(self.ritz.images[:count], goals)
        is_reversed = (self.ritz.form[first + 1, first].real < 0) != (values[first].imag < 0)
        rows[first[is_reversed] + 1] *= -1
        values[first] = values[first].real + 1j * np.abs(values[first].imag)
        values[first + 1] = values[first].conj()
        margins = self.problem.target.margins(values, errors)
        if self.is_blocked:  # a locked vector's error times its image would swamp the rest
            rows = self.transformation.purified(rows, values, self._locked)
        return Found(orthonormalize(rows, self._locked), values, margins)
