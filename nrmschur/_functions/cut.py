"""The eigenvalues on a branch of the logarithm. `branch.pxd` applies the rule."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array, Branch
from . import compiled


class Rule(NamedTuple):
    """How to place eigenvalues. Widths are shares of an eigenvalue's own modulus."""

    eps: float  # of the data
    exponent: float  # of the power whose sensitivity is judged, or 0 for the logarithm
    rounding: float  # the least width of the cut, in eps
    drift: float  # its width, in measured departures from normality
    pair_width: float  # by how much the two values of a double negative eigenvalue may differ
    pair_tol: float  # the same, as a share of the typical modulus, from an explicit `tol`
    max_share: float  # no width is larger
    sensitive: float  # the condition number from which the function counts as ill-conditioned
    is_real: bool  # the vectors are real
    pairing: bool  # double negative eigenvalues become rotations by pi
    snap: bool  # values within rounding of the negative axis are moved onto it


class Placed(NamedTuple):
    points: Array  # (count, n): the eigenvalues, with tiny ones zeroed and double ones averaged
    logs: Array  # their logarithms on the chosen branch
    blocks: Array  # (count, n // 2): whether columns 2j and 2j + 1 of a real Z form a block
    doubts: Array  # (count,): bit masks of `compiled.Doubt`

    def members(self, chosen: Array) -> "Placed":
        return Placed(*(field[chosen] for field in self))


class HasCut(Protocol):
    @property
    def exponent(self) -> float:
        """Of the power that is as sensitive, 0 if the logarithm is, or NaN if there is no cut."""

    @property
    def is_opaque(self) -> bool:
        """Whether only its values are known, and not its branch or its symmetries."""


def rule_for(
    function: HasCut, spectrum: Spectrum, branch: Branch, tol: float | None
) -> Rule | None:
    if math.isnan(function.exponent):
        return None
    fields = compiled.rule_fields(
        spectrum.eps, spectrum.is_real, function.exponent, tol or 0, branch == "real"
    )
    return Rule(**fields)._replace(snap=function.is_opaque)


def place(spectrum: Spectrum, rule: Rule | None, bounds: Array | None = None) -> tuple[Placed, int]:
    """The placed eigenvalues, and the union of all doubts about them."""
    count, n = spectrum.values.shape
    if rule is None:
        logs = np.zeros_like(spectrum.values)
        return Placed(spectrum.values, logs, spectrum.blocks, np.zeros(count, np.uint8)), 0
    points, logs = spectrum.values.copy(), np.empty((count, n), complex)
    blocks, doubts = np.empty((count, n // 2), bool), np.zeros(count, np.uint8)
    union = points.size and compiled.place(
        points, spectrum.departures, bounds, rule, logs, blocks, doubts
    )
    return Placed(points, logs, blocks, doubts), union


def pair_within_blocks(
    spectrum: Spectrum, placed: Placed, rule: Rule, bounds: Array | None, labels: Array
) -> tuple[Spectrum, Placed]:
    """Reorder equal negative eigenvalues so that as many as possible pair within their own block.

    `labels` gives the block of each column. A pair across two blocks fills the zeros between them.
    """
    order = np.broadcast_to(np.arange(labels.shape[1]), labels.shape).copy()
    for i in np.flatnonzero(placed.doubts & compiled.Doubt.AMBIGUOUS_PAIRS):
        columns = np.flatnonzero((placed.points[i].imag == 0) & (placed.points[i].real < 0))
        points = placed.points[i, columns].real
        is_new = np.diff(points, prepend=points[0]) > -max(rule.pair_width, rule.pair_tol) * points
        value, block = np.cumsum(is_new), labels[i, columns]
        alike = (value[:, None] == value) & (block[:, None] == block)
        is_odd_one = (alike.sum(axis=1) % 2 == 1) & ~np.triu(alike, 1).any(axis=1)
        order[i, columns] = columns[np.lexsort((block * ~is_odd_one, is_odd_one, value))]

    def reordered() -> tuple[Spectrum, Placed]:
        moved = spectrum.columns(order)
        return moved, place(
            moved, rule, bounds if bounds is None else np.take_along_axis(bounds, order, 1)
        )[0]

    is_lost = (reordered()[1].blocks != placed.blocks).any(axis=1)  # the new pairs are too unequal
    order[is_lost] = np.arange(labels.shape[1])
    return reordered()
