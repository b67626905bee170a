"""Functions of a decomposed matrix: the rule at the branch cut, and f(A) = Z f(T) Z^H."""

from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array, Branch
from .compose import assemble, block_entries

_any = np.count_nonzero  # has less overhead than ndarray.any


class Polar(NamedTuple):
    """Eigenvalues on the chosen branch."""

    modulus: Array  # zero where an eigenvalue cannot be told from zero
    angle: Array
    blocks: Array  # (count, n // 2): whether columns 2j and 2j + 1 of a real Z form a block


def pair_blocks(spectrum: Spectrum) -> Array:
    return _halves(spectrum.values)[0].imag > 0


def _near_negative_axis(spectrum: Spectrum) -> Array:
    height = np.abs(spectrum.values.imag)
    near = height < -2 * tolerances.CUT_SHARE * spectrum.values.real  # cheap, and mostly enough
    return near & (height <= _cut_width(spectrum)) if _any(near) else near


def without_rounding(spectrum: Spectrum) -> Array:
    """The eigenvalues, with those within rounding of zero or the negative axis put there."""
    values = np.where(_near_negative_axis(spectrum), spectrum.values.real, spectrum.values)
    return np.where(_zeros(spectrum, np.abs(values)), 0, values)


def polar(spectrum: Spectrum, branch: Branch, tol: float | None) -> Polar:
    values, blocks, on_cut = spectrum.values, pair_blocks(spectrum), _near_negative_axis(spectrum)
    modulus, angle = np.abs(values), np.arctan2(values.imag, values.real)
    if _any(zero := _zeros(spectrum, modulus)):
        modulus[zero], angle[zero], on_cut[zero] = 0, 0, False
    if not _any(on_cut):
        return Polar(modulus, angle, blocks)
    if branch == "real" and spectrum.is_real:
        # Negative values directly follow the pairs, in order, so twins sit at even offsets.
        negative = on_cut & (values.imag == 0)
        first, second = _halves(modulus)
        close = first - second <= _halves(_cut_width(spectrum, tol or 0.0))[0]
        twins = np.logical_and(*_halves(negative)) & close
        has_real_result = (2 * twins.sum(axis=1) == negative.sum(axis=1))[:, None]
        twins &= has_real_result
        first[twins] = second[twins] = first[twins] / 2 + second[twins] / 2
        _halves(angle)[0][twins], _halves(angle)[1][twins] = np.pi, -np.pi
        blocks |= twins
        on_cut &= ~has_real_result
    # Continuing the argument past pi, and not moving the eigenvalue, keeps exp(log A) = A.
    angle[on_cut & (angle < 0)] += 2 * np.pi
    return Polar(modulus, angle, blocks)


def compose(spectrum: Spectrum, images: Array, blocks: Array, noise: float = 0.0) -> Array:
    """The matrices with the same vectors and the eigenvalues `images`.

    Real vectors give a real result if its imaginary part is at most `noise` times its size.
    """
    if not spectrum.is_real:
        return assemble(spectrum.rows, images, None)
    n, entries = images.shape[1], block_entries(images, blocks)
    diagonal, lower, imaginary = entries.real[:, :n], entries.real[:, n:], entries.imag
    result = assemble(spectrum.rows, diagonal if _any(diagonal) else None, lower)
    floor = noise * np.abs(images).max(axis=1, keepdims=True, initial=0) if noise else None
    if _any(imaginary if floor is None else np.abs(imaginary) > floor):
        result = result.astype(spectrum.complex_type)
        result.imag = assemble(spectrum.rows, imaginary[:, :n], imaginary[:, n:])
    return result


def _halves(columns: Array) -> tuple[Array, Array]:
    """Views of the columns 2j and 2j + 1."""
    return columns[:, :-1:2], columns[:, 1::2]


def _cut_width(spectrum: Spectrum, tol: float = 0.0) -> Array:
    """For each eigenvalue, how far rounding or an accepted error `tol` may have moved it."""
    modulus = np.abs(spectrum.values)
    largest = modulus.max(axis=1, keepdims=True, initial=0)
    share = np.linalg.norm(modulus / np.where(largest, largest, 1), axis=1, keepdims=True)
    noise = np.maximum(tolerances.CUT_NOISE * spectrum.departures[:, None], 2 * tol)
    relative = np.maximum(
        tolerances.CUT * spectrum.eps,
        noise * share / max(modulus.shape[1], 1) ** 0.5,
    )
    return np.minimum(relative * largest, tolerances.CUT_SHARE * modulus)


def _zeros(spectrum: Spectrum, modulus: Array) -> Array:
    """Which eigenvalues cannot be told from zero. Those of a diagonal matrix are exact."""
    rounding = max(tolerances.ZERO_MIN, modulus.shape[1] ** 0.5) * spectrum.eps
    zero = modulus <= rounding * modulus.max(axis=1, keepdims=True, initial=0)
    if _any(zero):
        nonzeros = np.count_nonzero(spectrum.rows, axis=(1, 2))
        exact = (spectrum.departures == 0) & (nonzeros == modulus.shape[1])
        zero[exact] = modulus[exact] == 0
    return zero
