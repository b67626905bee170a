"""One Krylov search: Stewart's Krylov-Schur iteration on a transformation, orthogonally to the
eigenvectors that are known. For a Hermitian or skew one this is thick-restart Lanczos.

A cycle expands the basis and tests the Ritz values, in turn, until the basis is full. A restart
then shrinks it. The search is settled once no Ritz value is pending (`convergence`), and no
eigenvalue can be missing (`exclusion`).
"""

from collections.abc import Iterator

import numpy as np

from .._core.types import Array
from . import convergence, exclusion
from .arnoldi import Arnoldi
from .eigenpairs import Eigenpairs
from .exclusion import Suspects
from .schedule import Schedule
from .transformations import Transformation

_KEPT_SHARES = 0.25, 0.6  # the range of the share of unwanted Schur vectors that a restart keeps


class Search:
    """For the k best among the `known` scores and the eigenvalues orthogonal to `locked`.

    After `expand`, `ritz` is the Schur form of the projection, and `estimates` describes it.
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
        iteration, product, axis = (
            self.problem.iteration,
            transformation.product,
            transformation.axis,
        )
        self.krylov = Arnoldi(
            product, axis, iteration.ncv, locked, start, iteration.rng, self.problem.mass
        )
        is_guess = not (suspects.anywhere or len(suspects.copies.values))
        self._schedule = Schedule(transformation.cost + self.problem.step_cost, is_guess)
        self._noise, self.restarts = 0.0, 0
        self.is_over = self.is_settled = False
        self.has_left_suspects = False  # it has ended without ruling them out

    @classmethod
    def from_guess(cls, transformation: Transformation, locked: Array, guess: Array) -> "Search":
        """For one eigenvector that the guess holds. It rules out no other."""
        return cls(transformation, 1, locked, np.empty(0), Suspects(Eigenpairs.none(locked)), guess)

    def cycles(self, maxiter: int) -> Iterator[None]:
        """Fill the basis and restart, until the search is over. Pauses after each filling."""
        for restart in range(maxiter):
            if restart:
                self._restart()
            self.expand(self.krylov.capacity)
            yield
            if self.is_over:
                return

    def expand(self, size: int) -> bool:
        """Grow the basis to this size, unless the search ends before. Returns whether it has."""
        krylov, size = self.krylov, min(size, self.krylov.capacity)
        while krylov.size < size and not self.is_over:
            steps = min(size - krylov.size, self._schedule.batch)
            krylov.fill(krylov.size + steps)
            self._schedule.steps += steps
            self._estimate()
            self._test()
        return self.is_over

    def _estimate(self) -> None:
        transformation, ritz = self.transformation, self.krylov.projection()
        if not transformation.axis:  # a Schur vector converges only with those before it
            values = transformation.values(ritz.images)
            ritz.move_to_front(self.problem.target.best(values, self._k))
        self._noise = self._noise or transformation.noise(self.krylov)
        goals = transformation.goals(ritz.images, self._noise, self.restarts)
        ritz.separate_repeated_ritz_vectors(goals)
        self.ritz = ritz
        self.estimates = convergence.estimate(
            transformation, ritz, goals, self._noise, self._known, self._k
        )

    def _test(self) -> None:
        estimates, suspects = self.estimates, self._suspects
        certainty, is_overdue = 0.0, False
        if estimates.threshold > -np.inf and not estimates.pending.any():
            # Off an axis, exclusion can be slow. A new search with more vectors locked does better.
            is_overdue = not self.transformation.axis and self._schedule.is_exclusion_overdue()
            if is_overdue and self.problem.ranks_as_gram_matrix:
                suspects, self.has_left_suspects = Suspects(Eigenpairs.none(self._locked)), True
            elif is_overdue and exclusion.has_many_ties(estimates, self._known):
                self.has_left_suspects = suspects.anywhere
                suspects = suspects._replace(anywhere=False)
            certainty = exclusion.certainty(
                self.transformation, self.krylov, self.ritz, estimates, suspects
            )
        self.is_settled = certainty >= 1
        gives_up = estimates.is_swamped or (is_overdue and bool(estimates.converged.any()))
        self.is_over = self.is_settled or gives_up
        if certainty > 0:
            self._schedule.plan_exclusion(certainty)
        else:
            self._schedule.plan_convergence(self.ritz.residuals, estimates, self._k)

    def give_up(self) -> None:
        """End the search unsettled. What has converged can still be locked."""
        self.is_over = True

    def _restart(self) -> None:
        size, rng, scores = self.krylov.size, self.problem.iteration.rng, self.estimates.scores
        wanted = min(self._k, max(1, int((scores >= self.estimates.threshold).sum())))
        # Keeping the same number every time would repeat the same shifts, and stagnate.
        kept = wanted + int((size - wanted) * rng.uniform(*_KEPT_SHARES))
        best = np.argsort(-scores, kind="stable")[: min(kept, size - 2)]
        self.krylov.restart(self.ritz, self.ritz.move_to_front(best))
        self.restarts += 1

    def best_guess(self) -> Array:
        """About the sum of the wanted Ritz vectors."""
        coordinates = self.ritz.rows[np.argsort(-self.estimates.scores)[: self._k]].sum(axis=0)
        return coordinates @ self.krylov.basis[: self.krylov.size]

    def eigenpairs(self) -> Eigenpairs:
        """All that has converged. Values under the threshold spare later searches the work."""
        transformation, ritz, converged = self.transformation, self.ritz, self.estimates.converged
        if not converged.any():
            return Eigenpairs.none(self._locked)
        goals = self.estimates.goals[converged]
        count = len(goals)
        ritz.permute_to_front(converged)
        rows = transformation.vectors(self.krylov, ritz, count, self._noise)
        values, errors = convergence.values_and_errors(
            transformation, ritz.images[:count], goals, self._noise
        )
        # A real pair x, y with the values c + is and c - is has A x = c x + s y.
        first = ritz.pairs[ritz.pairs < count - 1]
        is_reversed = (ritz.form[first + 1, first].real < 0) != (values[first].imag < 0)
        rows[first[is_reversed] + 1] *= -1
        values[first] = values[first].real + 1j * np.abs(values[first].imag)
        values[first + 1] = values[first].conj()
        margins = self.problem.target.margins(values, errors)
        if self.estimates.is_swamped:  # a locked vector's error times its image would swamp others
            rows = transformation.purified(rows, values, self._locked)
        return Eigenpairs(self.problem.mass.orthonormalize(rows, self._locked), values, margins)
