"""Frechet derivatives from a spectrum. Directions and results have the shape (count, m, n, n)."""

from functools import partial

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.errors import warn
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._kernels.threads import spread
from . import assembly, differences
from .apply import Group
from .cut import Rule


def derivative(spectrum: Spectrum, points: Array, logs: Array | None, directions: Array) -> Array:
    """Of the logarithm if the points' `logs` are given, and otherwise of the exponential."""
    if directions.dtype.kind == "c":
        spectrum = spectrum.as_complex()
    dtype = np.promote_types(spectrum.rows.dtype, directions.dtype)
    out, n = np.empty(directions.shape, dtype), points.shape[1]
    if out.size:
        rows = spectrum.rows.astype(dtype, copy=False)
        directions = np.require(directions, dtype, ["C", "ALIGNED", "WRITEABLE"])
        work = partial(differences.differentiate, rows, points, logs, directions, out)
        spread(work, out.size // (n * n), n, 2e-8 * n * n + 3e-10 * n**3, dtype.kind == "f")
    return out


def log_derivative(group: Group, rule: Rule, directions: Array) -> tuple[Array, bool]:
    """The derivatives, and whether any member has none."""
    _, spectrum, (points, logs, blocks, _), _ = group
    if spectrum.is_real and points.size and not assembly.are_real(logs, blocks, 0.0):
        spectrum = spectrum.as_complex()
    # The two values of a half turn coincide, yet their logarithms are 2 pi i apart.
    first, second = points[:, :-1:2], logs.imag[:, 1::2]
    width = np.maximum(rule.rounding * rule.eps, rule.drift * spectrum.departures)[:, None]
    width = np.minimum(width, tolerances.CUT_SHARE)
    half_turns = blocks & (second < 0) & (np.abs(first.imag) <= -width * first.real)
    lacks = half_turns.any(axis=1) | ~points.all(axis=1)
    result = derivative(spectrum, points, logs, directions)
    result[lacks] = np.nan
    return result, bool(lacks.any())


def general_log_derivative(a: Array, direction: Array) -> Array:
    """For any one matrix, from the logarithm of [[A, E], [0, A]]."""
    size = np.abs(direction).max()
    if not np.linalg.slogdet(a).sign:
        warn_of_no_derivative()
        return np.full(a.shape, np.nan)
    if not size:
        return np.zeros(a.shape)
    scale = np.abs(a).max()  # which the derivative is inversely proportional to
    a, direction = a / scale, direction / size
    block = np.block([[a, direction], [np.zeros_like(a), a]])
    return scipy.linalg.logm(block)[: len(a), len(a) :] * (size / scale)


def warn_of_no_derivative() -> None:
    warn(
        "The logarithm has no derivative at a singular matrix or at a half turn; the result is NaN "
        "there.",
        scipy.linalg.LinAlgWarning,
    )
