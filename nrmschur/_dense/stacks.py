"""Runs the compiled steps over stacks, on as many threads as the BLAS limit allows."""

from functools import partial

import numpy as np

from .._core.spectrum import Spectrum
from .._core.types import Array
from .._kernels.threads import parallel_for
from . import driver


def decompose(
    stack: Array,
    accepted: float,
    tol: float = 0.0,
    entrywise: bool = True,
    values_only: bool = False,
) -> Spectrum:
    """Decompose a (count, n, n) stack of a working type. See `driver.decompose`."""
    count, n, _ = stack.shape
    rows = np.empty(stack.shape, stack.dtype)
    values, departures = np.empty((count, n), complex), np.zeros(count)

    if stack.size:
        work = partial(driver.decompose, stack, rows, values, departures, accepted, tol)
        work = partial(work, entrywise=entrywise, may_batch=True, values_only=values_only)
        seconds = (3e-8 if n <= driver.BATCHED_ORDER else 1e-7) * n * n + 3e-10 * n**3
        parallel_for(work, count, n, seconds, stack.dtype.kind == "f")
    return Spectrum(rows, values, departures)
