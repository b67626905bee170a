"""Putting back what the block-diagonal T leaves out: f(N + E) = f(N) + L_f(N, E) + O(E^2).

E is small beside A, but it can be the whole answer near I, or beside a small eigenvalue.
"""

import numpy as np

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array
from .bars import leftover, own_scales
from .cut import Placed
from .scalar import Function, of_larger


def may_hide_structure(a: Array) -> Array:
    """Which members have entries that say more than their rounding, relative to the norm, allows.

    These are the ones with a zero opposite a nonzero, and the graded ones that are not Hermitian.
    """
    sizes = np.abs(a).max(axis=1)
    graded = sizes.max(axis=1) > tolerances.ROUNDING * sizes.min(axis=1)
    zero = a == 0
    return (zero != zero.mT).any(axis=(1, 2)) | (graded & (a != a.conj().mT).any(axis=(1, 2)))


def correction(
    function: Function, a: Array, spectrum: Spectrum, placed: Placed, images: Array, eps: float
) -> Array:
    """What to add to f(N) to get f(A). `eps` is that of the data."""
    points = placed.points
    z = _eigenvectors(spectrum, placed.blocks)
    larger, smaller = of_larger(points, points)
    with np.errstate(all="ignore"):  # between two zeros; those entries are dropped
        g = leftover(a, z, points)
        relative, slopes = g / larger, function.differences(placed, images)
        size, change = np.abs(relative), relative * slopes
        # Across the cut the second order is (g / gap)^2. Where that counts, dropping g is better:
        # the result is then exact for a matrix within the drift.
        angles = placed.logs.imag
        across = np.abs(angles[:, :, None] - angles[:, None, :]) > np.pi
        reach = np.where(across, eps**0.5 * np.abs(1 - smaller / larger), tolerances.CUT_SHARE)
        change[~(size < reach) | ~np.isfinite(change)] = 0

        root = np.sqrt(own_scales(a, z))
        is_data = np.abs(g) > tolerances.ROUNDING * eps * root[:, :, None] * root[:, None, :]
        scale = np.abs(images).max(axis=1)[:, None, None]
        is_large = (size**2 * np.abs(slopes) > eps * scale) | (size >= tolerances.CUT_SHARE)
    is_moved, paired = points == 0, 2 * placed.blocks.shape[1]  # zeros and twins
    is_moved[:, :paired] |= np.repeat(placed.blocks, 2, axis=1) & (points[:, :paired].imag == 0)
    unresolved = is_data & is_large & ~across & ~is_moved[:, :, None] & ~is_moved[:, None, :]
    # Where the second order counts, a part of the matrix is plainly not normal at its own scale.
    for i in np.flatnonzero(unresolved.any(axis=(1, 2))):
        part = np.flatnonzero(unresolved[i].any(axis=0) | unresolved[i].any(axis=1))
        block = np.ix_(part, part)
        value = function.general(g[i][block] + np.diag(points[i, part]))
        change[i][block] = value - np.diag(images[i, part])
    return z @ change @ z.conj().mT


def _eigenvectors(spectrum: Spectrum, blocks: Array) -> Array:
    """Complex eigenvectors, where each block counts as a pair."""
    marks = np.zeros_like(spectrum.values)
    marks[:, :-1:2] = 1j * blocks
    marks[:, 1::2] = -1j * blocks
    return spectrum._replace(values=marks).as_complex().vectors
