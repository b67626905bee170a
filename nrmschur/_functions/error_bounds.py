"""An error bound for each eigenvalue, from what the decomposition leaves out and from rounding."""

import numpy as np

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array


def residual_in_basis(a: Array, z: Array, points: Array) -> Array:
    """G in A Z = Z (diag(points) + G), for unitary Z."""
    if z.dtype.kind == "f":
        points = points.real
    # Near a multiple of I, rounding errors are to scale with the spread of the spectrum.
    mean = points.mean(axis=1, keepdims=True)
    shift = mean * (2 * np.abs(points - mean).max(axis=1, keepdims=True) < np.abs(mean))
    if a.dtype.kind == "f":
        shift = shift.real
    centered = a.copy()
    np.einsum("kii->ki", centered)[...] -= shift
    return z.conj().mT @ (centered @ z - z * (points - shift)[:, None, :])


def _own_scales(a: Array, z: Array) -> Array:
    """|z|^T |A| |z| for each column. Times eps / 2, it bounds the effect of rounding A."""
    weights = np.abs(z)
    return np.einsum("kij,kij->kj", weights, np.abs(a) @ weights)


def error_bounds(a: Array, spectrum: Spectrum, eps: float) -> Array:
    """How far each eigenvalue may be from that of the matrix which was rounded to give `a`.

    The largest modulus must be near one.
    """
    values = spectrum.values
    z = (spectrum.as_complex() if values.imag.any() else spectrum).vectors
    g = np.abs(residual_in_basis(a, z, values))
    # To second order, a coupling moves an eigenvalue by g_ij g_ji / gap, but by at most its size.
    products, gaps = g * g.mT, np.abs(values[:, :, None] - values[:, None, :])
    shifts = products / np.maximum(np.maximum(gaps, np.sqrt(products)), np.finfo(float).tiny)
    computed = np.sqrt(np.einsum("kij,kij->kj", shifts, shifts))

    # Independent errors in the entries add up in squares, over the values that they can mix.
    scales, squares = _own_scales(a, z), np.abs(z) ** 2
    mixing = (gaps <= tolerances.ROUNDING * eps * scales[:, None, :]).astype(float)
    scatter = np.sqrt(np.einsum("kij,kij->kj", squares, np.abs(a) ** 2 @ (squares @ mixing)))
    bounds = 2 * computed + eps * (scales / 2 + tolerances.FEW_ULPS * scatter)
    if spectrum.is_real:  # a pair stays whole
        members, first = np.nonzero(values.imag > 0)
        larger = np.maximum(bounds[members, first], bounds[members, first + 1])
        bounds[members, first] = bounds[members, first + 1] = larger
    return bounds
