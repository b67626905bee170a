"""The scalar functions that can be applied to a spectrum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from .._core import tolerances
from .._core.errors import warn
from .._core.types import Array
from . import images as compiled
from .cut import Placed

try:  # SciPy does not export these, but its users' warning filters name the two classes
    from scipy.linalg._matfuncs_inv_ssq import (
        LogmExactlySingularWarning,
        LogmNearlySingularWarning,
    )
    from scipy.linalg._matfuncs_inv_ssq import _logm as _unchecked_logm
except ImportError:
    LogmExactlySingularWarning = LogmNearlySingularWarning = UserWarning
    _unchecked_logm = scipy.linalg.logm


class Function(Protocol):
    @property
    def exponent(self) -> float:
        """Of the power that is as sensitive, or 0 if the logarithm is."""

    @property
    def is_opaque(self) -> bool:
        """Whether only its values are known, and not its branch or its symmetries."""

    def images(self, placed: Placed, errors: Array | None) -> Array:
        """f at the points. `errors` are the relative errors that the result will have anyway."""

    def differences(self, placed: Placed, images: Array) -> Array:
        """The divided differences f[a, b] of all points, each times the larger of a and b."""

    def general(self, matrix: Array) -> Array:
        """SciPy's result for any one matrix."""


def of_larger(points: Array, x: Array) -> tuple[Array, Array]:
    """For any two points, x at the one of larger modulus and x at the other."""
    modulus = np.abs(points)
    is_row = modulus[:, :, None] >= modulus[:, None, :]
    rows, columns = x[:, :, None], x[:, None, :]
    return np.where(is_row, rows, columns), np.where(is_row, columns, rows)


def _over_expm1(numerator: Array, step: Array, limit: float) -> Array:
    return np.where(step == 0, limit, numerator / np.expm1(np.where(step == 0, 1, step)))


@dataclass
class Logarithm:
    disp: bool = True
    exponent = 0.0
    is_opaque = False

    def images(self, placed: Placed, errors: Array | None) -> Array:
        logs = placed.logs.copy()
        if logs.real.min(initial=0) < _LOG_SINGULAR:
            self._regularize(logs.real)
        if errors is not None and logs.size:
            compiled.make_skew(logs, errors)
        return logs

    def _regularize(self, stretch: Array) -> None:
        """Warn of tiny moduli with SciPy's warnings, and replace zeros."""
        zero = np.isinf(stretch)
        if not zero.any():
            warn("The logm input matrix may be nearly singular.", LogmNearlySingularWarning)
            return
        warn("The logm input matrix is exactly singular.", LogmExactlySingularWarning)
        largest = stretch.max(axis=1, keepdims=True)
        if self.disp and np.isinf(largest).any():
            warn("logm result may be inaccurate, since the input matrix is zero.", RuntimeWarning)
        tiny = _LOG_SINGULAR + np.where(np.isinf(largest), 0, np.minimum(largest, 0))
        np.copyto(stretch, np.maximum(tiny, _LOG_TINIEST), where=zero)

    def differences(self, placed: Placed, images: Array) -> Array:
        larger, smaller = of_larger(placed.points, images)
        return _over_expm1(smaller - larger, smaller - larger, 1)

    def general(self, matrix: Array) -> Array:
        if self.disp:
            return scipy.linalg.logm(matrix)
        # Only SciPy's inner function leaves out the warning that disp=False turns off.
        log = _unchecked_logm(matrix)
        noise = tolerances.DEFAULT_RESIDUAL * np.finfo(matrix.dtype).eps * max(np.abs(log).max(), 1)
        return log.real if matrix.dtype.kind == "f" and np.abs(log.imag).max() <= noise else log


_LOG_SINGULAR = float(np.log(tolerances.LOGM_SINGULAR))
_LOG_TINIEST = float(np.log(np.finfo(float).smallest_subnormal))


@dataclass
class Power:
    exponent: float
    is_opaque = False

    def images(self, placed: Placed, errors: Array | None) -> Array:
        return powers_of(placed, np.full((len(placed.points), 1), self.exponent))[:, 0]

    def differences(self, placed: Placed, images: Array) -> Array:
        logs = np.maximum(placed.logs.real, _LOG_TINIEST) + 1j * placed.logs.imag
        larger, smaller = of_larger(placed.points, logs)
        step, t = smaller - larger, self.exponent
        return of_larger(placed.points, images)[0] * _over_expm1(np.expm1(t * step), step, t)

    def general(self, matrix: Array) -> Array:
        return scipy.linalg.fractional_matrix_power(matrix, self.exponent)


def powers_of(placed: Placed, exponents: Array) -> Array:
    """The (count, m, n) powers for the (count, m) exponents."""
    images = np.empty((*exponents.shape, placed.points.shape[1]), complex)
    if images.size:
        compiled.powers(placed.points, placed.logs, np.array(exponents, float, order="C"), images)
    if not np.isfinite(images).all():
        if ((exponents < 0).any(axis=1) & ~placed.points.all(axis=1)).any():
            warn_of_negative_power()
        else:
            warn("The power overflows, so the result is not finite.", RuntimeWarning)
    return images


def warn_of_negative_power() -> None:
    warn(
        "The matrix is singular and has no negative power; the result is NaN.",
        scipy.linalg.LinAlgWarning,
    )


@dataclass
class SquareRoot(Power):
    exponent: float = 0.5

    def general(self, matrix: Array) -> Array:
        return scipy.linalg.sqrtm(matrix)


@dataclass
class Given:
    """The caller's own function."""

    func: Callable[[Array], ArrayLike]
    exponent = 0.0
    is_opaque = True

    def images(self, placed: Placed, errors: Array | None) -> Array:
        points = placed.points.flatten()
        images = np.asarray(self.func(points))
        if images.shape not in (points.shape, ()):
            raise ValueError(
                f"`func` must return one value for each eigenvalue, but maps shape {points.shape} "
                f"to {images.shape}."
            )
        images = np.broadcast_to(images, points.shape).reshape(placed.points.shape).astype(complex)
        if not np.isfinite(images).all():
            warn("`func` is not finite at an eigenvalue, so neither is the result.", RuntimeWarning)
            images[~np.isfinite(images)] = np.nan
        return images

    def differences(self, placed: Placed, images: Array) -> Array:
        """As in SciPy's funm, those of equal points are taken for zero."""
        (a, b), (fa, fb) = of_larger(placed.points, placed.points), of_larger(placed.points, images)
        apart = np.abs(a - b) > np.finfo(float).eps * np.abs(a)
        return np.where(apart, (fa - fb) * (a / np.where(apart, a - b, 1)), 0)

    def general(self, matrix: Array) -> Array:
        return scipy.linalg.funm(matrix, self.func, disp=False)[0]
