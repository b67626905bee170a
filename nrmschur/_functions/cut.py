"""The eigenvalues on a branch of the logarithm. `branch.pyx` applies the rule."""

from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array
from . import branch


class Rule(NamedTuple):
    """How to place eigenvalues. Widths are shares of an eigenvalue's own modulus."""

    eps: float  # of the data
    exponent: float  # of the power whose sensitivity is judged, or 0 for the logarithm
    rounding: float  # the least width of the cut, in eps
    drift: float  # its width, in measured departures from normality
    twin_width: float  # by how much twins may differ
    twin_tol: float  # the same, as a share of the typical modulus, from an explicit `tol`
    max_share: float  # no width is larger
    sensitive: float  # the gain from which the function counts as ill-conditioned
    is_real: bool  # the vectors are real
    pairing: bool  # twins become rotations by pi
    snap: bool  # values within rounding of the negative axis are moved onto it


class Placed(NamedTuple):
    points: Array  # (count, n): the eigenvalues, after zeroing and averaging twins
    logs: Array  # their logarithms on the chosen branch
    blocks: Array  # (count, n // 2): whether columns 2j and 2j + 1 of a real Z form a block
    doubts: Array  # (count,): bit masks of `branch.Doubt`

    def members(self, chosen: Array) -> "Placed":
        return Placed(*(field[chosen] for field in self))


def rule_for(
    spectrum: Spectrum, exponent: float, tol: float | None, pairing: bool, snap: bool
) -> Rule:
    return make_rule(spectrum.eps, spectrum.is_real, exponent, tol, pairing, snap)


def make_rule(
    eps: float, is_real: bool, exponent: float, tol: float | None, pairing: bool, snap: bool
) -> Rule:
    return Rule(
        eps,
        exponent,
        tolerances.ROUNDING,
        tolerances.CUT_DRIFT,
        2 * tolerances.DEFAULT_RESIDUAL * eps,
        2 * (tol or 0.0),
        tolerances.CUT_SHARE,
        tolerances.SENSITIVE,
        is_real,
        pairing,
        snap,
    )


def place(spectrum: Spectrum, rule: Rule, bars: Array | None = None) -> tuple[Placed, int]:
    """The placed eigenvalues, and the union of all doubts about them."""
    count, n = spectrum.values.shape
    points, logs = spectrum.values.copy(), np.empty((count, n), complex)
    blocks, doubts = np.empty((count, n // 2), bool), np.zeros(count, np.uint8)
    union = points.size and branch.place(
        points, spectrum.departures, bars, rule, logs, blocks, doubts
    )
    return Placed(points, logs, blocks, doubts), union
