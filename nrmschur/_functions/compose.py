"""Matrices with given vectors and new eigenvalues."""

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array
from .._kernels.threads import spread
from . import assembly

_any = np.count_nonzero  # has less overhead than ndarray.any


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


def block_entries(images: Array, blocks: Array) -> Array:
    """The n diagonal and n // 2 lower entries of each T. See `assembly.block_entries`."""
    count, n = images.shape
    entries = np.empty((count, n + n // 2), complex)
    if images.size:
        images, blocks = np.ascontiguousarray(images, complex), np.ascontiguousarray(blocks, bool)
        assembly.block_entries(images, blocks, entries)
    return entries


def assemble(rows: Array, diagonal: Array | None, lower: Array | None) -> Array:
    """Z T Z^H for each member. See `assembly.assemble`."""
    count, n, _ = rows.shape
    if not rows.size or (n == 1 and diagonal is None):
        return np.zeros_like(rows)
    out = np.empty_like(rows)
    diagonal = None if diagonal is None else diagonal.astype(rows.dtype)
    lower = None if lower is None else lower.astype(rows.dtype)

    def work(start: int, stop: int, threads: int) -> None:
        part = slice(start, stop)
        main, below = (None if x is None else x[part] for x in (diagonal, lower))
        assembly.assemble(rows[part], main, below, out[part], threads)

    spread(work, count, n, 3e-7 + 8e-11 * n**3, rows.dtype.kind == "f")
    return out
