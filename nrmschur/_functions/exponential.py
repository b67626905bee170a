"""exp(A), from its series or from its spectrum."""

import math
from functools import partial

import numpy as np

from .._core import tolerances
from .._core.errors import warn
from .._core.spectrum import Source, Spectrum
from .._core.types import Array
from .._kernels.threads import spread
from . import images, taylor
from .branch import schur_error
from .compose import compose
from .derivatives import derivative


def by_series(stack: Array) -> tuple[Array, Array]:
    """The exponentials of the members that `taylor` can do, and a mask of those."""
    count, n, _ = stack.shape
    out, done = np.empty(stack.shape, stack.dtype), np.zeros(count, bool)
    if stack.size:
        work = partial(taylor.small_exponentials, stack, out, done)
        spread(work, count, n, 1e-6 + 3e-10 * n**3, stack.dtype.kind == "f")
    return out, done


def by_spectrum(spectrum: Spectrum, source: Source, tol: float | None) -> Array:
    values = spectrum.values
    new, offsets = np.empty_like(values), np.empty(len(values), bool)
    if values.size:
        images.exponentials(values, new, offsets)
    result = compose(spectrum, new, spectrum.blocks, offsets=offsets)
    warn_of_overflow(spectrum)
    drifted = spectrum.departures > schur_error(values.shape[1]) * spectrum.eps
    if not tol and drifted.any():
        result[drifted] += _drift_effect(source.load()[drifted], spectrum.members(drifted))
    return result


def warn_of_overflow(spectrum: Spectrum) -> None:
    if spectrum.values.real.max(initial=0) > math.log(np.finfo(spectrum.rows.dtype).max):
        warn("The exponential overflows, so the result is not finite.", RuntimeWarning)


def _drift_effect(a: Array, spectrum: Spectrum) -> Array:
    """exp(A) - exp(Z T Z^H) to first order, where that is trustworthy."""
    drift = a - compose(spectrum, spectrum.values, spectrum.blocks)
    # A skew matrix is normal, so its residual is only the decomposition's own error.
    is_skew = (a == -a.conj().mT).all(axis=(1, 2))
    drift[is_skew | (np.abs(drift).sum(axis=2).max(axis=1) > tolerances.CUT_SHARE)] = 0
    return derivative(spectrum, spectrum.values, None, drift[:, None])[:, 0]
