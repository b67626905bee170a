"""The one rule for the part of A that a block-diagonal T drops.

In the eigenvectors, A is diag(points) + G. G is small beside A, but f can magnify it: to first
order it adds F * G to f(diag(points)), where F holds the divided differences of f and * multiplies
entry by entry. Entries of G that rounding A's entries can explain do not count. For the others,
each matrix has one of three outcomes.

1. The first order does not show in the result: G is dropped.
2. The second order is no more than the effect of rounding A: the first order is added.
3. Otherwise the general algorithm is needed.

A derivative has the same outcomes, with second divided differences in place of F.
`screening.pxd` finds most cases of outcome 1 without any product.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array
from . import blocks
from .compiled import rounding_level
from .cut import Placed
from .error_bounds import residual_in_basis
from .scalar import Function, of_larger


class Residual:
    """G for a stack in double precision, whose data has the precision `eps`."""

    def __init__(self, a: Array, spectrum: Spectrum, placed: Placed, eps: float) -> None:
        self.placed, self.eps, self.level = placed, eps, rounding_level(a.shape[1])
        self.z = _eigenvectors(spectrum, placed.blocks)
        self.g = residual_in_basis(a, self.z, placed.points)
        self.rounding = eps * _entry_scales(a, self.z)
        # The entries of G that rounding does not explain.
        self.data = np.abs(self.g) * (np.abs(self.g) > self.level * self.rounding)
        labels = blocks.column_labels(a, spectrum.rows)
        self.same_block = labels[:, :, None] == labels[:, None, :]
        angles = placed.logs.imag
        self.across_cut = np.abs(angles[:, :, None] - angles[:, None, :]) > np.pi

    def of_value(self, function: Function, images: Array) -> tuple[Array, Array]:
        """What to add to Z f(T) Z^H, and a mask of the members that are refused.

        A matrix that has outcome 3 but is not refused is normal to rounding, and only a minor part
        of it is not so at its own scale. The general algorithm gets that part alone.
        """
        g, points = self.g, self.placed.points
        with np.errstate(all="ignore"):
            unit, reach = self._scales(function)
            # f jumps across the cut. If the second order counts there, it is best to drop G: the
            # result is then exact for a matrix within the drift.
            jumps = self.across_cut & ~(np.abs(g) < (self.level * self.eps) ** 0.5 * reach)
            slopes = np.where(jumps, 0, function.differences(self.placed))

            def effect(x: Array) -> Array:
                return _finite(np.abs(slopes * (x / unit)))

            data = self.data * ~jumps
            floor = self.eps * _finite(np.abs(images))
            counts, second, allowed = self._orders(effect, data, reach, floor)
            # At zero a root or a logarithm has no derivative, and changes as f(G) does.
            at_zero = np.where((unit == 0) & (data > 0), data**function.exponent, 0)
            second += np.maximum(at_zero, at_zero.mT).max(axis=2)
            change = _finite(slopes * (g / unit) + 0j) * (counts & (np.abs(g) < reach))

        unresolved = (second > allowed) & np.isfinite(images)
        refused = self._is_refused(unresolved, np.abs(unit).max(axis=2))
        unresolved &= ~(refused[:, None] | _were_moved(self.placed))
        for i in np.flatnonzero(unresolved.any(axis=1)):
            part = np.flatnonzero(unresolved[i])
            block = np.ix_(part, part)
            value = function.general(g[i][block] + np.diag(points[i, part]))
            change[i][block] = value - np.diag(images[i, part])
        return self.z @ change @ self.z.conj().mT, refused

    def of_derivative(self, function: Function, directions: Array) -> tuple[Array, Array, Array]:
        """What to add to the (count, m, n, n) derivatives, and masks of the members
        that have outcome 3 and of those that are refused.

        To first order, diag(points) + G has the eigenvalues points + diag(G) and the eigenvectors
        I + K, with K_ij = G_ij / gap_ji. These change F * D by [K, F * D] - F * [K, D]. That is
        continuous in the points, so equal ones are first moved apart by the root of eps.
        """
        points, n = self.placed.points, self.g.shape[1]
        with np.errstate(all="ignore"):
            reach, scales = self._scales(function)[1], function.scales(points)

            def differences_at(steps: Array) -> Array:
                logs = self.placed.logs + np.log1p(steps)
                moved = self.placed._replace(points=points + steps * scales, logs=logs)
                unit = of_larger(moved.points, function.scales(moved.points))[0]
                return _finite(function.differences(moved) / unit)

            steps = np.arange(n) * (self.eps**0.5 / n)
            differences, apart = differences_at(steps), points + steps * scales
            # A second divided difference is at most a first one over the reach.
            sizes = np.abs(differences).max(axis=2)
            sizes = _finite(sizes / self._largest_in_block(sizes))
            weights = np.maximum(sizes[:, :, None], sizes[:, None, :])
            counts, second, allowed = self._orders(
                lambda x: _finite(weights * (x / reach)), self.data, reach, self.eps * sizes
            )
            g = self.g * (counts & (np.abs(self.g) < reach))
            k = _finite(g / (apart[:, None, :] - apart[:, :, None]))[:, None]
            shifted = differences_at(steps + np.einsum("kii->ki", g) / scales) - differences
            z, f = self.z[:, None], differences[:, None]
            d = z.conj().mT @ directions @ z
            change = _finite(shifted[:, None] * d + k @ (f * d) - (f * d) @ k - f * (k @ d - d @ k))
        unresolved: Any = second > allowed
        return z @ change @ z.conj().mT, unresolved.any(axis=1), self._is_refused(unresolved, 0)

    def _scales(self, function: Function) -> tuple[Array, Array]:
        """For each two points, the unit of `function.differences`, and the reach: the size of G at
        which all orders are alike. f varies over the smaller scale, or across its cut over the gap.
        """
        points = self.placed.points
        larger, smaller = of_larger(points, function.scales(points))
        gaps = np.abs(points[:, :, None] - points[:, None, :])
        return larger, np.where(self.across_cut, gaps, np.maximum(gaps, np.abs(smaller)))

    def _orders(
        self, effect: Callable[[Array], Array], data: Array, reach: Array, floor: Array
    ) -> tuple[Array, Array, Array]:
        """Whether the first order shows in the result, whose own rounding errors are `floor`; and
        for each eigenvector the second order, and the effect that rounding A could have.

        `effect` maps the moduli of a perturbation to those of its first order.
        """
        ratios, first = _finite(data / reach), effect(data)
        # The first order is mixed among the vectors, and G_ik G_kj / gap acts as one more coupling.
        mixing = np.linalg.norm(ratios + ratios.mT, axis=2)
        second = first * (mixing[:, :, None] + mixing[:, None, :])
        second += effect(ratios @ data + data @ ratios)
        rounding = np.maximum(effect(self.rounding).max(axis=2), floor)
        first, second = (np.maximum(x, x.mT).max(axis=2) for x in (first, second))
        shows = np.maximum(first, second) > self.level * self._largest_in_block(floor)
        counts = shows.any(axis=1).reshape(-1, 1, 1)
        return counts, second, self.level * self._largest_in_block(rounding)

    def _largest_in_block(self, x: Array) -> Array:
        return np.where(self.same_block, x[:, None, :], 0).max(axis=2)

    def _is_refused(self, unresolved: Array, least: Array | float) -> Array:
        """Whether an unresolved part of G is more than rounding, beside its block and `least`."""
        norms = np.maximum(self._largest_in_block(np.abs(self.placed.points)), least)
        return (unresolved & (np.abs(self.g).max(axis=2) > self.level * self.eps * norms)).any(
            axis=1
        )


def _finite(x: Array) -> Array:
    return np.where(np.isfinite(x), x, 0)


def _were_moved(placed: Placed) -> Array:
    """The points that were set to zero, or paired on the negative axis."""
    points, paired = placed.points, 2 * placed.blocks.shape[1]
    moved = points == 0
    moved[:, :paired] |= np.repeat(placed.blocks, 2, axis=1) & (points[:, :paired].imag == 0)
    return moved


def _entry_scales(a: Array, z: Array) -> Array:
    """The root mean square of Z^H (A * X) Z, for independent entries of X with variance one."""
    largest = np.abs(a).max(axis=(1, 2), keepdims=True)
    squares = np.abs(z) ** 2
    return largest * np.sqrt(squares.mT @ (np.abs(a) / largest) ** 2 @ squares)


def _eigenvectors(spectrum: Spectrum, pairs: Array) -> Array:
    """Complex eigenvectors, where each real block counts as a conjugate pair."""
    if not pairs.any():
        return spectrum.vectors
    marks = np.zeros_like(spectrum.values)
    marks[:, :-1:2] = 1j * pairs
    marks[:, 1::2] = -1j * pairs
    return spectrum._replace(values=marks).as_complex().vectors
