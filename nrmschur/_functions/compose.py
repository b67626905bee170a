"""Matrices with given vectors and new eigenvalues."""

from collections.abc import Callable

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array
from . import compiled

_LARGEST = {code: float(np.finfo(code).max) for code in "fdFD"}
_SHRINK = 2.0**-64  # far under 1 / n, by which an entry can be smaller than an eigenvalue


def compose(
    spectrum: Spectrum,
    images: Array,
    blocks: Array,
    noise: float = 0.0,
    log_images: Callable[[], Array] | None = None,
) -> Array:
    """The matrices with the same vectors and the eigenvalues `images`.

    `images` has the shape (count, n), or (count, m, n) for m results a member. Real vectors give a
    real result if its imaginary part is at most `noise` times its size. `log_images` gives the
    logarithms of images that have overflowed.
    """
    if not images.size:
        return np.empty((*images.shape, images.shape[-1]), spectrum.rows.dtype)
    images, blocks = np.ascontiguousarray(images, complex), np.ascontiguousarray(blocks, bool)
    limit = _LARGEST[spectrum.rows.dtype.char] / 8  # no partial sum of the product overflows
    if np.abs(images.view(float)).max() <= limit:
        return _assemble(spectrum, images, blocks, noise)

    # Huge and undefined images are kept out of the product, where 0 * inf would spoil all blocks.
    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(images.real), np.abs(images.imag))
        huge = (sizes > limit) | np.isinf(images)
        undefined = np.isnan(images) & ~huge
        result = _assemble(spectrum, np.where(huge | undefined, 0, images), blocks, noise)
        if huge.any():
            shrunk = images * _SHRINK
            if log_images is not None:
                logs = log_images()
                log_modulus = np.minimum(logs.real + np.log(_SHRINK), np.log(limit))
                exact = sizes * _SHRINK <= limit
                shrunk = np.where(exact, shrunk, np.exp(log_modulus + 1j * logs.imag))
            large = _assemble(spectrum, np.where(huge, shrunk, 0), blocks, noise)
            large.view(large.real.dtype)[...] /= _SHRINK
            result = result + large
    if undefined.any():
        supports = (spectrum.rows != 0).astype("f")
        touched = undefined.reshape(len(images), -1, images.shape[-1]).astype("f") @ supports > 0
        touched = touched.reshape(images.shape)
        result[touched[..., :, None] & touched[..., None, :]] = np.nan
    return result


def _assemble(spectrum: Spectrum, images: Array, blocks: Array, noise: float) -> Array:
    n = images.shape[-1]
    is_real = spectrum.is_real and compiled.are_real(images, blocks, noise)
    out = np.empty((*images.shape, n), spectrum.rows.dtype if is_real else spectrum.complex_type)
    compiled.assemble(spectrum.rows, images, blocks, out)
    return out
