"""After how many steps a search next tests its Ritz values. A test costs several cheap steps."""

import math

import numpy as np

from .._core.types import Array
from .convergence import Estimates

_TEST_COST = 3_000_000  # multiplications that take as long as a test
_FIRST_TEST = 4  # steps; a guess gets one, since it may be an eigenvector
_MAX_RATE = 1.5  # a step rarely gains more digits
_ACCELERATION = 0.6  # nor this many more than the steps before the last test did
_CAUTION = 0.7  # of the steps that extrapolation predicts
_MIN_EXCLUSION_STEPS = 200


class Schedule:
    """`steps` have been taken, and `batch` more come before the next test."""

    def __init__(self, step_cost: float, is_guess: bool) -> None:
        self._steps_per_test = 1 + int(_TEST_COST / step_cost)  # that take the time of a test
        self.steps, self.batch = 0, 1 if is_guess else min(self._steps_per_test, _FIRST_TEST)
        self._last_test = 0, math.inf  # the steps until then, and the digits that were missing
        self._converged_at = math.inf  # the steps after which the wanted values had converged

    def plan_convergence(self, residuals: Array, estimates: Estimates, k: int) -> None:
        """As many steps as the k best values likely need, or as take the time of a test."""
        best = np.argsort(-estimates.scores)[:k]
        excess = (residuals / np.maximum(estimates.goals, 1e-300))[best][estimates.pending[best]]
        missing, (steps_before, missing_before) = math.log10(excess.max(initial=1)), self._last_test
        self._last_test = self.steps, missing
        rate = max(missing_before - missing, 0) / (self.steps - steps_before)
        needed = int(missing / min(rate + _ACCELERATION, _MAX_RATE))
        self.batch = max(min(self._steps_per_test, 2 * self.steps), needed)

    def plan_exclusion(self, certainty: float) -> None:
        """The certainty grows at least in proportion to the steps."""
        self.batch = 1 + int(self.steps * min(1 / certainty - 1, 2) * _CAUTION)

    def is_exclusion_overdue(self) -> bool:
        """Whether ruling out others has taken a few times the steps that the wanted values took.
        The first call says that those have converged."""
        self._converged_at = min(self._converged_at, self.steps)
        return self.steps >= 2 * self._converged_at + _MIN_EXCLUSION_STEPS
