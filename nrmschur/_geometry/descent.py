"""Gradient descent towards the barycenter of rotations."""

import numpy as np

from .._core import checks, tolerances
from .._core.types import Array
from . import special_orthogonal as geometry
from .samples import Samples, Sums

# Barzilai-Borwein steps are tried between these lengths. Shorter ones gain too little over the
# unit step to be worth the risk of a wasted pass over the data.
_MIN_LONG_STEP = 1.2
_MAX_LONG_STEP = 32.0
_ROUNDING = tolerances.OBJECTIVE * checks.EPS["d"]


class Descent:
    """X <- expm(t G) X, where G, the weighted sum of log(R X^T), is minus the gradient.

    SO(n) has no negative curvature, so the Hessian is at most the identity and t = 1 lowers the
    objective by at least ||G||^2 / 2. A longer step is kept only if it does as well.
    """

    def __init__(self, samples: Samples, x: Array) -> None:
        self._samples, self._length = samples, 1.0
        self.x, self.sums, self.steps = x, samples.sums(x), 0
        self._last_ridge = np.inf  # the sum of squares where a ridge was last left

    @property
    def gradient_norm(self) -> float:
        return float(np.square(self.sums.matrix).sum()) ** 0.5

    def has_converged(self, limit: float) -> bool:
        return self.gradient_norm <= limit and not self._is_on_ridge(limit)

    def _is_on_ridge(self, limit: float) -> bool:
        """A half turn from a sample the objective has a ridge, where logarithms may cancel.

        That counts only if the sample weighs enough to show in the gradient, and if leaving the
        last ridge has led to a lower point.
        """
        is_lower = self.sums.squares < self._last_ridge * (1 - _ROUNDING)
        return is_lower and 2 * np.pi * self.sums.half_turns > limit

    def step(self, limit: float) -> None:
        direction, norm, length = self.sums.matrix, self.gradient_norm, self._length
        if norm <= limit and self._is_on_ridge(limit):
            self._last_ridge = self.sums.squares
            noise = np.random.default_rng(0).standard_normal(direction.shape)
            size = tolerances.RIDGE_STEP * self.sums.half_turns + tolerances.HALF_TURN
            direction, length = size * (noise - noise.T), 1.0
        x, sums = self._try(length * direction)
        if length > 1 and sums.squares > self.sums.squares * (1 + _ROUNDING) - norm**2:
            length = 1.0
            x, sums = self._try(direction)
        slope = float(np.sum(direction * (self.sums.matrix - sums.matrix)))
        suggested = length * norm**2 / slope if slope > 0 else _MAX_LONG_STEP
        is_worthwhile = suggested >= _MIN_LONG_STEP and norm > limit
        self._length = min(suggested, _MAX_LONG_STEP) if is_worthwhile else 1.0
        self.x, self.sums, self.steps = x, sums, self.steps + 1

    def _try(self, direction: Array) -> tuple[Array, Sums]:
        x = geometry.advance(self.x, direction)
        return x, self._samples.sums(x)
