"""What Python supplies for each function: the general algorithm and the warnings."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgWarning

from .._core import checks, originals, tolerances
from .._core.compat import LogmExactlySingularWarning, LogmNearlySingularWarning, unchecked_logm
from .._core.errors import warn
from .._core.types import Array
from .compiled import Finding, Kind


class Function(ABC):
    kind: int
    name: str  # of what can overflow
    exponent = 0.0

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

    def general_derivatives(self, matrix: Array, directions: Array) -> Array:
        is_singular = self.kind != Kind.EXPONENTIAL and not np.linalg.slogdet(matrix).sign
        if is_singular and self.exponent < 1:
            self.warn(Finding.NO_DERIVATIVE)
            changes = np.full(directions.shape, np.nan)
        else:
            changes = np.array([self.general_derivative(matrix, e) for e in directions])
        return checks.in_precision_of(directions, changes.reshape(directions.shape))

    def warn(self, findings: int) -> None:
        if findings & Finding.NO_DERIVATIVE:
            warn(
                "A logarithm or a root has no derivative at a singular matrix or at a half turn; "
                "the result is NaN there.",
                LinAlgWarning,
            )
        if findings & Finding.OVERFLOWS:
            warn(f"The {self.name} overflows, so the result is not finite.", RuntimeWarning)


@dataclass
class Logarithm(Function):
    disp: bool = True
    kind, name = int(Kind.LOGARITHM), "derivative"  # a logarithm itself never overflows

    def general(self, matrix: Array) -> Array:
        if self.disp:
            return originals.logm(matrix)
        # Only SciPy's inner function leaves out the warning that disp=False turns off.
        log = unchecked_logm(matrix)
        noise = tolerances.DEFAULT_RESIDUAL * np.finfo(matrix.dtype).eps * max(np.abs(log).max(), 1)
        return log.real if matrix.dtype.kind == "f" and np.abs(log.imag).max() <= noise else log

    def warn(self, findings: int) -> None:
        if findings & Finding.SINGULAR:
            warn("The logm input matrix is exactly singular.", LogmExactlySingularWarning)
        elif findings & Finding.NEARLY_SINGULAR:
            warn("The logm input matrix may be nearly singular.", LogmNearlySingularWarning)
        if findings & Finding.ZERO_MATRIX and self.disp:
            warn("logm result may be inaccurate, since the input matrix is zero.", RuntimeWarning)
        super().warn(findings)


class Power(Function):
    kind, name = int(Kind.POWER), "power"

    def __init__(self, exponent: float) -> None:
        self.exponent = exponent

    def general(self, matrix: Array) -> Array:
        return originals.fractional_matrix_power(matrix, self.exponent)

    def warn(self, findings: int) -> None:
        if findings & Finding.SINGULAR:
            message = "The matrix is singular and has no negative power; the result is NaN."
            warn(message, LinAlgWarning)
        super().warn(findings)


class SquareRoot(Power):
    def __init__(self) -> None:
        super().__init__(0.5)

    def general(self, matrix: Array) -> Array:
        return originals.sqrtm(matrix)
