"""The polynomials of the series logarithm, and its run over a stack."""

from functools import cache, partial

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .._core.types import Array
from .._dense.shortcuts import Shortcut, is_on
from .._kernels.threads import parallel_for
from . import compiled

_MAX_SERIES_DEGREE = 20  # reaches a quarter turn; beyond it the decomposition is as fast
_MIN_SERIES_ORDER = 17  # smaller rotations are faster to decompose


def small_logs(rotations: Array) -> tuple[Array, Array]:
    """Logarithms of the rotations with small angles, and a mask of those. See `series`."""
    count, n, _ = rotations.shape
    logs, done = np.empty(rotations.shape, rotations.dtype), np.zeros(count, bool)
    if count and n >= _MIN_SERIES_ORDER and is_on(Shortcut.LOG_SERIES):
        work = partial(compiled.small_logs, np.ascontiguousarray(rotations), *_series(), logs, done)
        parallel_for(work, count, n, 3e-6 + 5e-10 * n**3, True)
    return logs, done


@cache
def _series() -> tuple[Array, Array]:
    """Radii, and for each the economized series of angle / sin(angle) in sin^2(angle / 2)."""
    degrees = np.arange(4, _MAX_SERIES_DEGREE + 1, 4)
    # With the singularity at 1, Chebyshev coefficients on [0, radius] fall by `ratio` each.
    ratios = np.finfo(float).eps ** (1 / (degrees + 1))
    radii = 4 * ratios / (1 + ratios) ** 2
    k = np.arange(1, 3 * _MAX_SERIES_DEGREE)
    taylor = Polynomial(np.r_[1, np.cumprod(2 * k / (2 * k + 1))])
    polynomials = np.zeros((len(degrees), _MAX_SERIES_DEGREE + 1))
    for row, degree, radius in zip(polynomials, degrees, radii, strict=True):
        truncated = taylor.convert(domain=[0, radius], kind=Chebyshev).cutdeg(int(degree))
        row[: degree + 1] = truncated.convert(kind=Polynomial).coef
    return radii, polynomials
