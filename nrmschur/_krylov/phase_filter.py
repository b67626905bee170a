"""The eigenvalues of a unitary operator U nearest to a phase, from products with U alone.

With z = exp(i angle) measured from that phase, z^(d / 2) T_d(cos(angle / 2) / cos(cutoff / 2)) is a
polynomial of degree d in z (Dolph's window). Its modulus is at most one beyond the cutoff and
rises towards the phase, so the wanted eigenvalues, which are interior ones of U, become outermost.
"""

import math

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.types import Array
from . import chebyshev
from .projection import Projection
from .recurrence import Recurrence
from .surrogate import Plain, Problem, Surrogate

_SPARE_VALUES = 6  # at least so many eigenvalues beyond the wanted ones stay within the cutoff
_PROBE_STEPS = 20
_MIN_CAPACITY = 0.4  # that of an arc of a quarter of the circle
_MIN_GAIN = 1.5  # a new filter must have this many times the degree, to be worth starting afresh


class Unitary(Plain):
    """U itself, until a few steps have placed a filter. The target's center is on its circle."""

    probe = _PROBE_STEPS

    def contour(self, images: Array, score: float) -> Array:
        return _at_score(self.problem, score)

    def sharpened(self, krylov: Recurrence, ritz: Projection, count: int) -> Surrogate | None:
        # The couplings tend to the logarithmic capacity of the spectrum. If that is small, most
        # of the circle is empty, and a filter would spend its degree there.
        couplings = np.abs(krylov.entries.diagonal(-1)[: krylov.size])
        if np.median(couplings) < _MIN_CAPACITY * abs(self.problem.target.center):
            return None
        return _design(self, krylov, count, 1)


class PhaseFilter(chebyshev.Filtered):
    probe = _PROBE_STEPS

    def __init__(self, base: Surrogate, degree: int, cutoff: float) -> None:
        super().__init__(base, degree)
        self._cutoff, self._point = cutoff, base.problem.target.center

    def product(self, x: Array) -> Array:
        forward, turn = self.problem.operator.forward, 1 / self._point
        gain = 1 / math.cos(self._cutoff / 2)
        previous, current = x, (x + turn * forward(x)) * (gain / 2)
        for _ in range(self.degree - 1):  # p' = (1 + z) p gain - z p_before
            scaled = current * gain
            following = forward(scaled - previous)
            following *= turn
            following += scaled
            previous, current = current, following
        return current

    def values(self, images: Array) -> Array:
        cosines = math.cos(self._cutoff / 2) * chebyshev.inverse(self.degree, np.abs(images))
        # The image's argument is degree * angle / 2, but for whole turns, which gives the sign.
        angles = 2 * np.arccos(np.minimum(cosines, 1))
        sign = np.copysign(1, np.sin(self.degree * angles / 2) * images.imag)
        return self._point * np.exp(1j * sign * angles)

    def images(self, values: Array) -> Array:
        angles = np.angle(values / self._point)
        sizes = chebyshev.polynomial(self.degree, np.cos(angles / 2) / math.cos(self._cutoff / 2))
        return sizes * np.exp(0.5j * self.degree * angles)

    def contour(self, images: Array, score: float) -> Array:
        points = self.images(_at_score(self.problem, score))
        return points[np.abs(points) > 1]

    def sharpened(self, krylov: Recurrence, ritz: Projection, count: int) -> Surrogate | None:
        return _design(self._base, krylov, count, self.degree)


def _at_score(problem: Problem, score: float) -> Array:
    """The two points of the circle that have this score."""
    point = problem.target.center
    angle = 2 * np.arcsin(np.clip((abs(point) - score) / (2 * abs(point)), 0, 1))
    return point * np.exp(1j * np.array([angle, -angle]))


def _design(base: Surrogate, krylov: Recurrence, count: int, degree: int) -> Surrogate | None:
    """From the Ritz values of the Hermitian part of U / phase, which are cosines."""
    operator, point = base.problem.operator, base.problem.target.center
    basis, inside = krylov.basis[: krylov.size], count + _SPARE_VALUES
    if inside >= krylov.size:
        return None
    projected = np.array([(basis @ operator.forward(x).conj()).conj() for x in basis]) / point
    cosines = scipy.linalg.eigvalsh(projected + projected.conj().T)[::-1] / 2
    angles = np.arccos(np.clip(cosines.astype(float), -1, 1))
    # The best angle may still fall by as much as the Ritz values are apart.
    top, cutoff = max(0.0, 2 * angles[0] - angles[2]), float(angles[inside])
    if math.cos(cutoff / 2) < tolerances.RELIABLE_RANGE:
        return None
    most = operator.n / krylov.size  # a whole basis then resolves n evenly spaced eigenvalues
    higher = chebyshev.degree_for(math.cos(top / 2) / math.cos(cutoff / 2), most)
    return PhaseFilter(base, higher, cutoff) if higher >= _MIN_GAIN * degree else None
