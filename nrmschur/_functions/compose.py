"""Matrices with given vectors and new eigenvalues."""

from functools import partial

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array
from .._kernels.threads import spread
from . import assembly


def compose(
    spectrum: Spectrum,
    images: Array,
    blocks: Array,
    noise: float = 0.0,
    offsets: Array | None = None,
) -> Array:
    """The matrices with the same vectors and the eigenvalues `images`, plus I where `offsets` says.

    `images` has the shape (count, n), or (count, m, n) for m results a member. Real vectors give a
    real result if its imaginary part is at most `noise` times its size.
    """
    n = images.shape[-1]
    if not images.size:
        return np.empty((*images.shape, n), spectrum.rows.dtype)
    images, blocks = np.ascontiguousarray(images, complex), np.ascontiguousarray(blocks, bool)
    is_real = spectrum.is_real and assembly.are_real(images, blocks, noise)
    out = np.empty((*images.shape, n), spectrum.rows.dtype if is_real else spectrum.complex_type)
    work = partial(assembly.assemble, spectrum.rows, images, blocks, offsets, out)
    spread(work, images.size // n, n, 3e-7 + 8e-11 * n**3, spectrum.is_real)
    return out
