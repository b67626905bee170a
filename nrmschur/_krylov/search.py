"""One Krylov search: Stewart's Krylov-Schur iteration on a surrogate, with locking.

For a Hermitian or skew-symmetric surrogate this is thick-restart Lanczos. ARPACK does not serve
here: on normal operators its basis can lose orthogonality from restart to restart, and it then
reports eigenvalues far outside the spectrum as converged.

The *threshold* is the k-th best score among the known and the converged values. A search is over
when no other Ritz value is above it, and its polynomial rules out an eigenvalue at each
suspect point.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .operator import random_vector
from .progress import Iteration
from .projection import Projection
from .recurrence import Recurrence, length
from .surrogate import Surrogate

_KEPT_SHARES = 0.25, 0.6  # the range of the share of unwanted Schur vectors that a restart keeps
_MAX_FILTERS = 12  # each has some three times the degree of the one before
_CHECK_COST = 2_000_000  # multiplications that take as long as a look at the Ritz values
_MAX_GAIN = 30  # a step rarely divides a residual by more
_FAR_FROM_CONVERGED = 1e4  # a residual this many times too large is worth a filter


class Task(NamedTuple):
    k: int
    known: Array  # the scores of the locked eigenvectors
    copies: Array  # eigenvalues of which a further copy is suspected
    sweep: bool  # whether a better eigenvalue could still hide anywhere
    maxiter: int


class Outcome(enum.Enum):
    SETTLED = enum.auto()  # with a random start, no suspect is left but copies of the new values
    INTERRUPTED = enum.auto()  # it should go on afresh, with the new vectors locked
    EXHAUSTED = enum.auto()  # the wanted values did not converge


class Found(NamedTuple):
    rows: Array  # span an invariant subspace of the surrogate
    values: Array  # points that score as their eigenvalues do
    outcome: Outcome


def ties(surrogate: Surrogate, values: Array) -> Array:
    """By how much the score of each value must be better to count as better."""
    problem = surrogate.problem
    rounding = surrogate.tie * problem.eps * np.maximum(surrogate.scale, np.abs(values))
    width = np.maximum(rounding, tolerances.TOL_SHARE * problem.tol * problem.sizes(values))
    return width * np.abs(problem.target.gradients(values))


def kth_best(scores: Array, k: int) -> float:
    return float(np.sort(scores)[-k]) if len(scores) >= k else -np.inf


class Searcher:
    """Runs the searches of one solve. The first of them may replace the surrogate by a filter."""

    def __init__(self, surrogate: Surrogate, iteration: Iteration, patience: float) -> None:
        """No search goes on once the operator has made `patience` products."""
        self.surrogate, self._iteration, self._patience = surrogate, iteration, patience
        self._filters_left = _MAX_FILTERS if surrogate.probe else 0
        self.caution = 1.0  # residuals must be this share of the usual ones

    def random_start(self, hint: Array | None = None) -> Array:
        """The hint speeds up what it holds, and the random part keeps all else in view."""
        problem = self.surrogate.problem
        x = random_vector(self._iteration.rng, problem.operator.n, problem.dtype)
        return x if hint is None else x + (hint / length(hint)).astype(x.dtype)

    def __call__(self, locked: Array, start: Array, task: Task) -> Found:
        """Search the orthogonal complement of the rows `locked`."""
        run = _Run(self.surrogate, self._iteration, locked, start, task, self.caution)
        while self._filters_left:
            if found := run.advance(min(task.k + self.surrogate.probe, run.krylov.capacity)):
                return found
            self._filters_left -= 1
            if not (sharper := run.sharper()):
                self._filters_left = 0
                break
            self.surrogate, start = sharper, run.best_guess()
            if not sharper.has_one_end:  # the guess may have lost a better value elsewhere
                start = self.random_start(start)
            self._filters_left *= bool(sharper.probe)
            del run  # two bases would double the memory
            run = _Run(sharper, self._iteration, locked, start, task, self.caution)
        for _ in range(task.maxiter):
            if found := run.advance(run.krylov.capacity):
                return found
            if self.surrogate.problem.operator.products > self._patience:
                break
            run.restart()
        return run.give_up()


class _Run:
    """One Krylov space. After `_look`, the k best Ritz values lead the Schur form."""

    def __init__(
        self,
        surrogate: Surrogate,
        iteration: Iteration,
        locked: Array,
        start: Array,
        task: Task,
        caution: float,
    ) -> None:
        self._surrogate, self._iteration, self._task = surrogate, iteration, task
        self._target, self._caution = surrogate.problem.target, caution
        self.krylov: Recurrence = surrogate.recurrence(
            surrogate.product, iteration.ncv, locked, start, iteration.rng
        )
        self._rows: list[Array] = [locked[:0]]  # what this run has locked
        self._images = np.empty(0, complex)
        self._blur = np.empty(0)  # within this of a locked image, nothing else can be told from it
        self._steps_needed = 0  # at least, for the wanted values to converge
        self._stride = 1 + int(_CHECK_COST / (surrogate.cost + iteration.ncv * len(start) / 4))

    def advance(self, size: int) -> Found | None:
        """Grow the basis to this size, unless the search ends before."""
        krylov = self.krylov
        if not krylov.capacity:
            return Found(np.concatenate(self._rows), self._values(self._images), Outcome.SETTLED)
        while krylov.size < size:
            steps = max(self._stride, self._steps_needed)
            if not self._task.sweep and not len(self._task.copies):
                steps = min(steps, krylov.size + 2)  # such a start may converge at once
            krylov.fill(min(size, krylov.size + steps))
            self._look()
            if outcome := self._outcome():
                return self._finish(outcome)
        return None

    def _values(self, images: Array) -> Array:
        return self._surrogate.values(images)

    def _look(self) -> None:
        self._ritz: Projection = self.krylov.projection()
        self._ritz.lead(self._target.best(self._values(self._ritz.images), self._task.k))
        images, sizes = self._ritz.images, np.abs(self._ritz.images)
        norm = max(self.krylov.norm, float(sizes.max()))
        floor = self._surrogate.problem.eps * norm or 1.0
        self._allowed = np.maximum(self._caution * self._surrogate.allowed(images, norm), floor)
        self._converged = self._ritz.converged(self._allowed)
        self._is_drowned = False
        if self._surrogate.magnifies:
            reliable = sizes >= tolerances.RELIABLE_RANGE * sizes.max()
            self._converged &= reliable
            self._is_drowned = bool(not reliable.all() and self._converged[reliable].all())
        values = self._values(images)
        self._scores, self._ties = self._target.scores(values), ties(self._surrogate, values)
        locked = self._target.scores(self._values(self._images))
        settled = np.r_[self._task.known, locked, self._scores[self._converged]]
        self._threshold = kth_best(settled, self._task.k)
        self._pending = ~self._converged & (self._scores - self._ties > self._threshold)
        excess = (self._ritz.residuals[self._pending] / self._allowed[self._pending]).max(initial=1)
        self._steps_needed = int(math.log(excess, _MAX_GAIN))

    def _outcome(self) -> Outcome | None:
        if self._threshold > -np.inf and not self._pending.any() and not self._has_suspects():
            return Outcome.SETTLED
        return Outcome.INTERRUPTED if self._is_drowned else None

    def _has_suspects(self) -> bool:
        surrogate, task, images = self._surrogate, self._task, self._ritz.images
        copies = task.copies
        better = self._target.scores(copies) - ties(surrogate, copies) > self._threshold
        points = surrogate.images(copies[better])
        found = np.r_[self._images, images[self._converged]]
        blur = np.r_[self._blur, self._allowed[self._converged]] * tolerances.ROUNDING
        if task.sweep:
            values = self._values(found)
            last = np.argsort(np.abs(self._target.scores(values) - self._threshold))[:1]
            tie = float(ties(surrogate, values[last]).max(initial=0))
            if not surrogate.has_one_end and self._threshold + tie < self._target.ceiling:
                points = np.r_[points, surrogate.contour(images, self._threshold + tie)]
        # Next to a converged value only a copy can hide, and that is left to the next search.
        values = self._values(found)
        nudge = 4 * ties(surrogate, values) / np.abs(self._target.gradients(values)) ** 2
        better_values = values + nudge * self._target.gradients(values)
        blur += np.abs(surrogate.images(better_values) - surrogate.images(values))
        points = points[~(np.abs(points[:, None] - found) <= blur).any(axis=1)]
        return not self.krylov.rules_out(points, images)

    def _lock(self, chosen: Array) -> int:
        """Move the chosen converged vectors to the front, note them, and count them."""
        ritz, krylov = self._ritz, self.krylov
        allowed = self._allowed[ritz.whole_blocks(chosen)]
        count = ritz.lead(chosen) if chosen.any() else 0
        if count:
            rows = krylov.combine(ritz.rows[:count])
            parts = ritz.form[:count, :count], ritz.couplings[:count], krylov.basis[krylov.size]
            self._rows.append(self._surrogate.purified(rows, *parts))
            self._images = np.r_[self._images, ritz.images[:count]]
            self._blur = np.r_[self._blur, np.resize(allowed, count)]
        return count

    def _worth_locking(self) -> Array:
        """Values under the threshold are locked too, so that later searches need not find them."""
        is_near = self._scores + self._ties >= self._threshold
        if self._surrogate.mixes and not self._is_drowned:
            return self._converged & is_near
        return self._converged & (is_near | (len(self._images) < self._iteration.ncv))

    def restart(self) -> None:
        ritz, iteration = self._ritz, self._iteration
        self._report()
        locking = self._lock(self._worth_locking())
        scores = self._target.scores(self._values(ritz.images[locking:]))
        wanted = min(int(self._pending.sum()), max(1, self._task.k - locking))
        # Keeping the same number every time would repeat the same shifts, and stagnate.
        spare = int((len(scores) - wanted) * iteration.rng.uniform(*_KEPT_SHARES))
        best = locking + np.argsort(-scores, kind="stable")[: min(wanted + spare, len(scores) - 2)]
        self.krylov.restart(ritz, locking, ritz.lead(np.r_[np.arange(locking), best]))

    def _report(self) -> None:
        self._iteration.restarts += 1
        done = len(self._images) + int(self._converged[: self._task.k].sum())
        self._iteration.report(self._surrogate.problem.operator, done)

    def _finish(self, outcome: Outcome) -> Found:
        self._report()
        self._lock(self._worth_locking())
        return Found(np.concatenate(self._rows), self._values(self._images), outcome)

    def give_up(self) -> Found:
        """After the last restart. Wanted values that have converged are progress."""
        has_converged = self._threshold > -np.inf and not self._pending.any() and len(self._images)
        outcome = Outcome.INTERRUPTED if has_converged else Outcome.EXHAUSTED
        return Found(np.concatenate(self._rows), self._values(self._images), outcome)

    def sharper(self) -> Surrogate | None:
        if not (self._ritz.residuals > _FAR_FROM_CONVERGED * self._allowed)[: self._task.k].any():
            return None
        return self._surrogate.sharpened(self.krylov, self._ritz, self._task.k)

    def best_guess(self) -> Array:
        return self.krylov.combine(self._ritz.rows[: self._task.k].sum(axis=0))
