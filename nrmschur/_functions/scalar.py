"""The scalar functions that can be applied to a spectrum."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from .._core import originals, tolerances
from .._core.compat import LogmExactlySingularWarning, LogmNearlySingularWarning, unchecked_logm
from .._core.errors import warn
from .._core.types import Array
from . import compiled
from .cut import Placed


class Function(ABC):
    exponent = 0.0  # of the power that is as sensitive, 0 if the logarithm is, NaN without a cut
    is_opaque = False  # only its values are known, and not its branch or its symmetries

    @abstractmethod
    def images(self, placed: Placed, errors: Array | None) -> Array:
        """f at the points. `errors` are the relative errors that the result will have anyway."""

    def log_images(self, placed: Placed) -> Array:
        """Their logarithms, which do not overflow."""
        return np.log(self.images(placed, None))

    def scales(self, points: Array) -> Array:
        """For each point, a number whose modulus is the distance over which f varies there."""
        return points

    @abstractmethod
    def differences(self, placed: Placed) -> Array:
        """The divided differences f[a, b] of all points, each times the scale of the larger."""

    def improve(self, result: Array, load: Callable[[], Array]) -> None:  # noqa: B027
        """Replace parts of Z f(T) Z^H that a formula in the entries gives better."""

    @abstractmethod
    def general(self, matrix: Array) -> Array:
        """SciPy's result for any one matrix."""

    def general_derivative(self, matrix: Array, direction: Array) -> Array:
        """For any one matrix, from the logarithm or the power of [[A, E], [0, A]]."""
        scale, size = np.abs(matrix).max(), np.abs(direction).max()
        if not size:
            return np.zeros(matrix.shape)
        a, e = matrix / np.float64(scale), direction / np.float64(size)
        block = self.general(np.block([[a, e], [np.zeros_like(a), a]]))
        return block[: len(a), len(a) :] * (size / scale * scale**self.exponent)


def of_larger(points: Array, x: Array) -> tuple[Array, Array]:
    """For any two points, x at the one of larger modulus and x at the other."""
    modulus = np.abs(points)
    is_row = modulus[:, :, None] >= modulus[:, None, :]
    rows, columns = x[:, :, None], x[:, None, :]
    return np.where(is_row, rows, columns), np.where(is_row, columns, rows)


def _finite_logs(placed: Placed) -> Array:
    return np.maximum(placed.logs.real, _LOG_TINIEST) + 1j * placed.logs.imag


def over_expm1(numerator: Array, step: Array, limit: float) -> Array:
    return np.where(step == 0, limit, numerator / np.expm1(np.where(step == 0, 1, step)))


@dataclass
class Logarithm(Function):
    disp: bool = True

    def images(self, placed: Placed, errors: Array | None) -> Array:
        logs = placed.logs.copy()
        if logs.real.min(initial=0) < _LOG_SINGULAR:
            self._regularize(logs.real)
        if errors is not None and logs.size:
            compiled.make_skew(logs, errors)
        return logs

    def _regularize(self, log_modulus: Array) -> None:
        """Warn of tiny moduli with SciPy's warnings, and replace zeros."""
        zero = np.isinf(log_modulus)
        if not zero.any():
            warn("The logm input matrix may be nearly singular.", LogmNearlySingularWarning)
            return
        warn("The logm input matrix is exactly singular.", LogmExactlySingularWarning)
        largest = log_modulus.max(axis=1, keepdims=True)
        if self.disp and np.isinf(largest).any():
            warn("logm result may be inaccurate, since the input matrix is zero.", RuntimeWarning)
        tiny = _LOG_SINGULAR + np.where(np.isinf(largest), 0, np.minimum(largest, 0))
        np.copyto(log_modulus, np.maximum(tiny, _LOG_TINIEST), where=zero)

    def differences(self, placed: Placed) -> Array:
        larger, smaller = of_larger(placed.points, _finite_logs(placed))
        return over_expm1(smaller - larger, smaller - larger, 1)

    def general(self, matrix: Array) -> Array:
        if self.disp:
            return originals.logm(matrix)
        # Only SciPy's inner function leaves out the warning that disp=False turns off.
        log = unchecked_logm(matrix)
        noise = tolerances.DEFAULT_RESIDUAL * np.finfo(matrix.dtype).eps * max(np.abs(log).max(), 1)
        return log.real if matrix.dtype.kind == "f" and np.abs(log.imag).max() <= noise else log


_LOG_SINGULAR = float(np.log(tolerances.LOGM_SINGULAR))
_LOG_TINIEST = -1074 * math.log(2)  # of the smallest subnormal number


class Power(Function):
    def __init__(self, exponent: float) -> None:
        self.exponent = exponent

    def images(self, placed: Placed, errors: Array | None) -> Array:
        return powers_of(placed, np.full((len(placed.points), 1), self.exponent))[:, 0]

    def log_images(self, placed: Placed) -> Array:
        return placed.logs.real * self.exponent + 1j * (placed.logs.imag * self.exponent)

    def differences(self, placed: Placed) -> Array:
        larger, smaller = of_larger(placed.points, _finite_logs(placed))
        step, t = smaller - larger, self.exponent
        return np.exp(t * larger) * over_expm1(np.expm1(t * step), step, t)

    def general(self, matrix: Array) -> Array:
        return originals.fractional_matrix_power(matrix, self.exponent)


def powers_of(placed: Placed, exponents: Array) -> Array:
    """The (count, m, n) powers for the (count, m) exponents."""
    images = np.empty((*exponents.shape, placed.points.shape[1]), complex)
    if images.size:
        compiled.powers(placed.points, placed.logs, np.array(exponents, float, order="C"), images)
    if not placed.points.all() and (exponents < 0).any():
        undefined = (exponents < 0) & ~placed.points.all(axis=1, keepdims=True)
        images[undefined] = np.nan
        if undefined.any():
            warn_of_negative_power()
    return images


def warn_of_negative_power() -> None:
    warn(
        "The matrix is singular and has no negative power; the result is NaN.",
        scipy.linalg.LinAlgWarning,
    )


class SquareRoot(Power):
    def __init__(self) -> None:
        super().__init__(0.5)

    def general(self, matrix: Array) -> Array:
        return originals.sqrtm(matrix)


@dataclass
class Given(Function):
    """The caller's own function."""

    func: Callable[[Array], ArrayLike]
    is_opaque = True

    def _call(self, points: Array) -> Array:
        images = np.asarray(self.func(points.flatten()))
        if images.shape not in ((points.size,), ()):
            raise ValueError(
                f"`func` must return one value for each eigenvalue, but maps shape "
                f"{(points.size,)} to {images.shape}."
            )
        return np.broadcast_to(images, points.size).reshape(points.shape).astype(complex)

    def images(self, placed: Placed, errors: Array | None) -> Array:
        images = self._call(placed.points)
        if not np.isfinite(images).all():
            warn("`func` is not finite at an eigenvalue, so neither is the result.", RuntimeWarning)
            images[~np.isfinite(images)] = np.nan
        return images

    def log_images(self, placed: Placed) -> Array:
        return np.log(self._call(placed.points))

    def scales(self, points: Array) -> Array:
        """A zero takes the least other modulus."""
        least = np.where(points == 0, np.inf, np.abs(points)).min(axis=1, keepdims=True)
        return np.where(points == 0, np.where(np.isinf(least), 1, least), points)

    def differences(self, placed: Placed) -> Array:
        """Close points get a forward difference, along the real axis so as not to cross a cut."""
        points, scales = placed.points, self.scales(placed.points)
        steps = np.finfo(float).eps ** 0.5 * np.abs(scales)
        images = self._call(points)
        slopes = (self._call(points + steps) - images) * (scales / steps)
        (a, b), (fa, fb) = of_larger(points, points), of_larger(points, images)
        scale, step, slope = (of_larger(points, x)[0] for x in (scales, steps, slopes))
        return np.where(np.abs(a - b) > step, (fa - fb) * (scale / (a - b)), slope)

    def general(self, matrix: Array) -> Array:
        return originals.funm(matrix, self.func, disp=False)[0]
