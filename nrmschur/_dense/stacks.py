"""Runs the compiled steps over stacks, on as many threads as the BLAS limit allows."""

from functools import partial

import numpy as np

from .._core import formats
from .._core.checks import accepted_residual
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._kernels.threads import spread
from . import driver

_MAX_SMALL_ORDER = 48  # BLAS starts no threads for real matrices of this size
_DEFAULT_ACCEPTED = {dtype: accepted_residual(None, dtype) for dtype in map(np.dtype, "fd")}


def decompose(
    stack: Array, accepted: float, enough: float = 0.0, entrywise: bool = True
) -> Spectrum:
    """Decompose a (count, n, n) stack of a working type. See `driver.decompose`."""
    count, n, _ = stack.shape
    rows = np.empty(stack.shape, stack.dtype)
    values, departures = np.empty((count, n), complex), np.zeros(count)

    if stack.size:
        work = partial(
            driver.decompose, stack, rows, values, departures, accepted, enough, entrywise=entrywise
        )
        spread(work, count, n, 1e-7 * n * n + 3e-10 * n**3, stack.dtype.kind == "f")
    return Spectrum(rows, values, departures)


def small_schur(a: Array) -> tuple[Array, Array] | None:
    """T and Z of one small real matrix, or None for any other input and for a failed check.

    At these sizes the layers that serve stacks and threads would cost more than the work.
    """
    n, dtype = len(a), a.dtype
    accepted = _DEFAULT_ACCEPTED.get(dtype)
    if accepted is None or not 0 < n == a.shape[1] <= _MAX_SMALL_ORDER or not a.flags.aligned:
        return None
    t, z = np.zeros((n, n), dtype), np.empty((n, n), dtype)
    values, departure = np.empty((1, n), complex), np.empty(1)
    driver.decompose(a[None], z, values, departure, accepted, 0.0, 0, 1, 1)
    if not departure[0] <= accepted:
        return None
    formats.place_blocks(values, t)
    return t, z.T
