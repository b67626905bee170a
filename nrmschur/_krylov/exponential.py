"""exp(t A) B from Chebyshev series, for a spectrum on a segment (Tal-Ezer and Kosloff).

With the segment mapped to [-1, 1], exp(z x) = I_0(z) + 2 sum_k I_k(z) T_k(x) for the modified
Bessel functions I_k. The series converges in the whole plane, so a segment that is too short costs
only digits. That shows in the terms T_k(X) B, which grow, and the segment is then widened.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import get_blas_funcs

from .._core.checks import EPS
from .._core.types import Array
from . import chebyshev, segment
from .operator import Operator
from .segment import Segment

_BUFFER = 8  # terms that one matrix product adds to the sums
_MAX_TIMES = 32  # that share a series
_MAX_DEGREE = 2000  # roughly; a longer series saves few products
_DECAY_PER_DEGREE = 25  # Re z over the degree, in a series of that length
_MAX_DECAY = 4.0  # the logarithm of the factor by which the result may be smaller than its terms
_MAX_GROWTH = 4.0  # of a term, beside B
_MAX_WIDENINGS = 10


class _TermsGrow(Exception):
    """Carries a vector that has grown."""


def _degree(z: complex) -> float:
    """Beyond it, the coefficients of exp(z x) are under eps times its maximum on [-1, 1]."""
    return abs(z.imag) + 12 * abs(z.imag) ** (1 / 3) + math.sqrt(80 * abs(z.real)) + 12


def _coefficients(z: Array, eps: float) -> Array:
    """Of exp(z (x - 1)), with a column for each z. Re z >= 0, and the last z is the largest.

    They come from Miller's backward recurrence for I_k / I_(k-1), and sum to one.
    """
    count = int(_degree(complex(z[-1]))) + _BUFFER
    ratios = np.zeros((count + 1, len(z)), complex)
    for k in range(count - 1, 0, -1):
        ratios[k] = z / (2 * k + z * ratios[k + 1])
    ratios[0], ratios[1] = 1, 2 * ratios[1]
    series: Array = np.cumprod(ratios, axis=0)
    series /= series.sum(axis=0)
    return series[: np.flatnonzero(np.abs(series).max(axis=1) > eps / 100)[-1] + 1]


class Propagator:
    """For t A with t >= 0, where A is `rate` times the operator's scaled matrix.

    `report` is called with the number of times that are done, after each series and within one.
    """

    def __init__(
        self, operator: Operator, bounds: Segment, rate: complex, report: Callable[[int], None]
    ) -> None:
        self._operator, self._rate, self._report = operator, rate, report
        self._done, self._max_degree = 0, float(_MAX_DEGREE)
        self._set(bounds)

    def _set(self, bounds: Segment) -> None:
        """X = (A / rate - center) / half, with x = 1 at the end where exp(t A) is largest."""
        self._bounds = bounds
        center, radius = segment.center_and_radius(bounds, self._operator.eps)
        half = math.copysign(radius, (self._rate * bounds.direction).real) * bounds.direction
        self._z, self._top = self._rate * half, self._rate * (center + half)  # for t = 1
        self._axis = bounds.direction if self._operator.is_real else 1.0
        self._center, self._radius = center, half / self._axis
        if self._operator.is_real:  # the spectrum is symmetric about the real axis
            self._center, self._radius = center.real, self._radius.real
            self._top = self._rate * (center.real + half)

    def products(self, time: float) -> float:
        """About how many it takes to reach this time."""
        return _degree(time * self._z) + time * self._z.real / _DECAY_PER_DEGREE

    def run(self, block: Array, times: Array, out: Array) -> bool:
        """out[j] = exp(times[j] A) block, for ascending times. False if the terms keep growing."""
        now, exponents, widenings = 0.0, np.zeros(block.shape[1], int), 0
        while self._done < len(times):  # a step is never shorter than _MAX_DECAY / (2 |z|)
            block, exponents = _normalized(block, exponents)
            step, due = self._longest_step(block, times[-1] - now), times[self._done :][:_MAX_TIMES]
            due = due[due - now <= step]
            ends = due if due.size else np.array([now + step])
            try:
                sums, gains = self._series(block, ends - now, out.dtype.kind == "c")
            except _TermsGrow as error:
                if (widenings := widenings + 1) > _MAX_WIDENINGS:
                    return False
                self._widen(error.args[0], times[-1])
                continue
            for j in range(due.size):
                out[self._done + j] = _ldexp(sums[j], exponents + gains[j])
            block, exponents, now = sums[-1], exponents + gains[-1], float(ends[-1])
            self._done += due.size
            self._report(self._done)
        return True

    def _longest_step(self, block: Array, remaining: float) -> float:
        """The errors of a series are relative to exp(Re z) b. By Jensen's inequality the result is
        at least exp(q Re z) b, for the Rayleigh quotient q of X at b. So the step is bounded."""
        z = self._z
        step = min(
            remaining, self._max_degree / max(abs(z.imag), z.real / _DECAY_PER_DEGREE, 1e-300)
        )
        if 2 * z.real * step <= _MAX_DECAY:
            return step
        terms = self._terms(block)
        quotients = (np.einsum("ij,ij->j", next(terms).conj(), next(terms)) / self._axis).real
        squares = np.linalg.norm(block, axis=0) ** 2
        least = (quotients[squares > 0] / squares[squares > 0]).min(initial=1)
        return min(step, _MAX_DECAY / (z.real * float(np.clip(1 - least, 1e-9, 2))))

    def _terms(self, block: Array) -> Iterator[Array]:
        product = self._operator.forward_columns
        return chebyshev.terms(product, block, self._axis, self._center, self._radius)

    def _series(self, block: Array, steps: Array, is_complex: bool) -> tuple[Array, Array]:
        """exp(step A) block for each step, as sums and the powers of two that they lack."""
        binary = steps * self._top.real / math.log(2)
        gains, fractions = np.clip(np.rint(binary), -1e9, 1e9), binary - np.rint(binary)
        weights = _coefficients(steps * self._z + 0j, EPS[block.dtype.char])
        weights *= 2**fractions * np.exp(1j * steps * self._top.imag)
        if self._axis == 1j:  # the terms are i^k T_k(X) block
            weights *= np.resize([1, -1j, -1, 1j], len(weights))[:, None]
        has_two_parts = is_complex and block.dtype.kind == "f"  # the terms then stay real
        if block.dtype.kind == "f":
            weights = np.hstack([weights.real, weights.imag]) if has_two_parts else weights.real
        sums = self._sum_terms(block, weights.astype(block.dtype))
        if has_two_parts:
            sums = sums[: len(steps)] + 1j * sums[len(steps) :]
        return sums, gains.astype(int)

    def _sum_terms(self, block: Array, weights: Array) -> Array:
        """sum_k weights[k, j] T_k(X) block, for each j."""
        sums = np.zeros((weights.shape[1], block.size), block.dtype)
        buffer, terms = np.empty((_BUFFER, *block.shape), block.dtype), self._terms(block)
        limits = _MAX_GROWTH * np.linalg.norm(block, axis=0)
        gemm = get_blas_funcs("gemm", [block])
        for first in range(0, len(weights), _BUFFER):
            part = weights[first : first + _BUFFER]
            for k in range(len(part)):
                buffer[k] = last = next(terms)
            has_grown = ~(np.linalg.norm(last, axis=0) <= limits)
            if has_grown.any():
                raise _TermsGrow(last[:, np.argmax(has_grown)])
            stacked = buffer[: len(part)].reshape(len(part), -1)
            gemm(1, stacked.T, part, 1, sums.T, overwrite_c=True)
            if first and not first % (_BUFFER * 16):
                self._report(self._done)
        return sums.reshape(-1, *block.shape)

    def _widen(self, grown: Array, time: float) -> None:
        """Shorter series follow too, since eigenvalues off the line also make the terms grow."""
        old, operator = self._bounds, self._operator
        if operator.is_real:
            grown = max(grown.real, grown.imag, key=np.linalg.norm)
        line = segment.gershgorin(operator, Segment(old.origin, old.direction))
        new = segment.estimate(operator, line, np.ascontiguousarray(grown), time * abs(self._rate))
        self._max_degree /= 2
        self._set(old._replace(low=min(old.low, new.low), high=max(old.high, new.high)))


def _normalized(block: Array, exponents: Array) -> tuple[Array, Array]:
    """Each column with a largest entry of about one. Its exponent makes up for that."""
    own = np.frexp(np.maximum(np.abs(block.real), np.abs(block.imag)).max(axis=0))[1]
    return _ldexp(block, -own), exponents + own


def _ldexp(block: Array, exponents: Array) -> Array:
    """Each column times its power of two."""
    result, exponents = np.empty_like(block), np.clip(exponents, -9999, 9999).astype(np.intc)
    np.ldexp(block.real, exponents, out=result.real)
    if block.dtype.kind == "c":
        np.ldexp(block.imag, exponents, out=result.imag)
    return result
