"""The eigenvalues of a unitary operator U nearest to a phase, from products with U alone.

With z = exp(i angle) measured from that phase, z^(d / 2) T_d(cos(angle / 2) / cos(cutoff / 2)) is a
polynomial of degree d in z (Dolph's window). Its modulus is at most one beyond the cutoff and
rises towards the phase, so the wanted eigenvalues, which are interior ones of U, become outermost.
"""

import math
from functools import partial

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.types import Array
from . import chebyshev
from .arnoldi import Arnoldi
from .transformations import Transformation

_SPARE_VALUES = 6  # at least so many eigenvalues beyond the wanted ones stay within the cutoff
_MIN_CAPACITY = 0.4  # that of an arc of a quarter of the circle
_MIN_GAIN = 1.5  # a new filter must have this many times the degree, to be worth starting afresh


class PhaseFilter(chebyshev.Filter):
    """The target's center is the phase, on the circle that holds the spectrum."""

    def __init__(self, base: Transformation, degree: int, cutoff: float) -> None:
        super().__init__(base, degree)
        self._cutoff, self._center = cutoff, base.problem.structure.center
        self._point = base.problem.target.center - self._center

    def product(self, x: Array) -> Array:
        forward, turn = partial(self.problem.operator.shifted, shift=self._center), 1 / self._point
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
        return self._center + self._point * np.exp(1j * sign * angles)

    def images(self, values: Array) -> Array:
        angles = np.angle((values - self._center) / self._point)
        sizes = chebyshev.polynomial(self.degree, np.cos(angles / 2) / math.cos(self._cutoff / 2))
        return sizes * np.exp(0.5j * self.degree * angles)


def design(current: Transformation, krylov: Arnoldi, count: int) -> PhaseFilter | None:
    """A sharper filter, from the Ritz values of the Hermitian part of U / phase: cosines."""
    operator, center = current.problem.operator, current.problem.structure.center
    point = current.problem.target.center - center
    base, degree = (
        (current.base, current.degree) if isinstance(current, PhaseFilter) else (current, 1)
    )
    # The couplings tend to the logarithmic capacity of the spectrum. If that is small, most of the
    # circle is empty, and a filter would spend its degree there.
    couplings = np.abs(krylov.entries.diagonal(-1)[: krylov.size])
    if degree == 1 and np.median(couplings) < _MIN_CAPACITY * abs(point):
        return None
    basis, inside = krylov.basis[: krylov.size], count + _SPARE_VALUES
    if inside >= krylov.size:
        return None
    products = (operator.shifted(x, center) for x in basis)
    projected = np.array([(basis @ y.conj()).conj() for y in products]) / point
    cosines = scipy.linalg.eigvalsh(projected + projected.conj().T)[::-1] / 2
    angles = np.arccos(np.clip(cosines.astype(float), -1, 1))
    # The best angle may still fall by as much as the Ritz values are apart.
    top, cutoff = max(0.0, 2 * angles[0] - angles[2]), float(angles[inside])
    if math.cos(cutoff / 2) < tolerances.RELIABLE_RANGE:
        return None
    max_degree = operator.n / krylov.size  # a whole basis then resolves n evenly spaced eigenvalues
    higher = chebyshev.degree_for(math.cos(top / 2) / math.cos(cutoff / 2), max_degree)
    return PhaseFilter(base, higher, cutoff) if higher >= _MIN_GAIN * degree else None
