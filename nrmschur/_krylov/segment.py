"""The segment that holds the spectrum of A = alpha H + beta I, for a Hermitian H."""

import cmath
from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array
from . import bounds
from .operator import Operator
from .vectors import length

_MIN_STEPS, _MAX_STEPS = 6, 200
_SHORTFALL = 12  # after m Lanczos steps, the ends lie within this share of the width, over m^2


class Segment(NamedTuple):
    """The points origin + direction * x for x from low to high."""

    origin: complex
    direction: complex
    low: float = -np.inf
    high: float = np.inf


def line_of(operator: Operator, accepted: float) -> Segment | None:
    """None if the relative departure from any line is above `accepted`. It needs no adjoint.

    With m = x^H A x, x^H (A - m)^2 x has the direction of alpha^2.
    """
    (x, ax), (y, ay) = operator.probe(0), operator.probe(1)
    origin = np.vdot(x, ax).item()
    bx, by = ax - origin * x, ay - origin * y
    square = complex(np.vdot(x, operator.shifted(bx, origin)))
    direction = cmath.sqrt(square / abs(square) + 0j) if square else 1.0
    mismatch = abs(np.vdot(y, bx) / direction - np.vdot(by, x) * direction) * operator.n**0.5
    if mismatch > 2 * accepted * length(ax):
        return None
    return Segment(origin, direction if direction.imag else direction.real)


def gershgorin(operator: Operator, line: Segment) -> Segment:
    """The part of the line that the discs cover, if the entries are known."""
    if operator.matrix is None:
        return line
    diagonal = operator.matrix.diagonal()
    centers = ((diagonal - line.origin) / line.direction).real
    radii = operator.row_scales - np.abs(diagonal)
    return line._replace(low=float((centers - radii).min()), high=float((centers + radii).max()))


def estimate(operator: Operator, within: Segment, start: Array, time: float) -> Segment:
    """The part of a segment that Lanczos finds from this start, with a margin.

    The series for this `time` takes about time * width / 2 products. Lanczos goes on as long as a
    step saves more of them than it costs.
    """
    origin, direction, low, high = within
    axis = direction if start.dtype.kind == "f" else 1.0

    def product(x: Array) -> Array:
        return operator.shifted(x, origin) * (1 if axis == direction else 1 / direction)

    entries: list[tuple[float, float]] = []
    width = 0.0
    for diagonal, coupling in bounds.lanczos_entries(product, start, _MAX_STEPS, axis):
        entries.append((diagonal, coupling))
        width, steps = max(width, abs(diagonal) + 4 * coupling), len(entries)
        if steps >= _MIN_STEPS and steps**3 > 2 * _SHORTFALL * time * width:
            break
    least, largest = bounds.ritz_range(entries)
    margin = (largest - least) * _SHORTFALL / len(entries) ** 2 * (len(entries) >= _MIN_STEPS)
    return within._replace(low=max(low, least - margin), high=min(high, largest + margin))


def center_and_radius(segment: Segment, eps: float) -> tuple[complex, float]:
    """The radius leaves room for the rounding errors of a product."""
    origin, direction, low, high = segment
    center, radius = origin + direction * (low + high) / 2, max(high - low, 0) / 2
    return center, radius + tolerances.ROUNDING * eps * (abs(center) + radius)
