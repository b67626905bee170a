"""An odd Chebyshev polynomial of the skew part, which is again skew-symmetric.

Lanczos needs about as many products with the filter as without, but orthogonalizes only once
for each `degree` of them.
"""

import math
from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .operator import Operator

_MAX_DEGREE = 31  # orthogonalization is a small share of the time by then


class Filter(NamedTuple):
    """Maps the eigenvalue is to +-i T_degree(s / cutoff): within +-i up to the cutoff."""

    cutoff: float
    degree: int

    def product(self, operator: Operator, x: Array) -> Array:
        previous, current = x.copy(), operator.add_skew(1 / self.cutoff, x, np.zeros_like(x))
        for _ in range(self.degree - 1):
            previous, current = current, operator.add_skew(2 / self.cutoff, current, previous)
        return current

    def value(self, s: float) -> float:
        return math.cosh(self.degree * math.acosh(max(s / self.cutoff, 1.0)))

    def inverse(self, value: float) -> float:
        return self.cutoff * math.cosh(math.acosh(max(value, 1.0)) / self.degree)


def design_filter(cutoff: float, top: float) -> Filter | None:
    """The filter of highest useful degree for wanted values between `cutoff` and `top`."""
    if not 0 < cutoff < top:
        return None
    growth = math.acosh(top / cutoff)
    degree = int(min(_MAX_DEGREE, math.acosh(tolerances.FILTER_RANGE) / growth))
    return Filter(cutoff, degree - 1 + degree % 2) if degree >= 3 else None
