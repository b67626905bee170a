"""Frechet derivatives from a spectrum. Directions and results have the shape (count, m, n, n)."""

import numpy as np
import scipy.linalg

from .._core import checks, tolerances
from .._core.errors import warn
from .._core.spectrum import Outcome, Source, Spectrum
from .._core.types import Array, Branch
from . import apply, compiled, cut
from .scalar import Function


def value_and_derivative(
    function: Function,
    spectrum: Spectrum,
    source: Source,
    branch: Branch,
    tol: float | None,
    wants_value: bool,
) -> Outcome:
    """L, f(A) if it is wanted, and a mask of the refused members.

    The directions are `source.companions`.
    """
    count, dtype, directions = len(spectrum.rows), spectrum.rows.dtype, source.companions
    rule = cut.rule_for(function, spectrum, branch, tol)
    changes, values = [], []
    refused, undefined = np.zeros((2, count), bool)
    for group in apply.groups(spectrum, source, rule, tol):
        own, residual = directions[group.chosen], group.residual()
        if rule is None:
            change = _of_exponential(group.spectrum, own)
        else:
            change, undefined[group.chosen] = _of_log_or_power(group, rule, own)
        if wants_value:
            value, refused[group.chosen] = apply.value_of(function, group, residual)
            values.append((group.chosen, value))
        if residual is not None:
            is_defined = ~undefined[group.chosen]
            correction, unresolved, is_refused = residual.of_derivative(function, own)
            refused[group.chosen] |= is_refused & is_defined
            change += correction if change.dtype.kind == "c" else correction.real
            # A matrix that is normal to rounding is not reported as one that is not normal.
            for i in np.flatnonzero(unresolved & is_defined & ~is_refused):
                exact = general_derivatives(function, group.load()[i], own[i])
                change[i] = exact if change.dtype.kind == "c" else exact.real
        changes.append((group.chosen, change))

    outputs = [apply.merge(changes, count, np.promote_types(dtype, directions.dtype))]
    overflows = ~np.isfinite(outputs[0]).all(axis=(1, 2, 3)) & ~undefined
    if wants_value:
        outputs.append(apply.merge(values, count, dtype))
        overflows |= ~np.isfinite(outputs[1]).all(axis=(1, 2))
    if (undefined & ~refused).any():
        warn_of_no_derivative()
    apply.warn_of_overflow("derivative" if rule else "exponential", overflows, refused)
    return Outcome(outputs, refused)


def general_derivatives(function: Function, a: Array, directions: Array) -> Array:
    """At any one matrix."""
    if function.exponent < 1 and not np.linalg.slogdet(a).sign:
        warn_of_no_derivative()
        changes = np.full(directions.shape, np.nan)
    else:
        changes = np.reshape(
            [function.general_derivative(a, e) for e in directions], directions.shape
        )
    return checks.in_precision_of(np.empty(0, np.promote_types(a.dtype, directions.dtype)), changes)


def _derivative(
    spectrum: Spectrum, points: Array, logs: Array | None, directions: Array, exponent: float = 0
) -> Array:
    """Of the exponential, or with the points' `logs` of a power, where 0 means the logarithm."""
    if directions.dtype.kind == "c":
        spectrum = spectrum.as_complex()
    dtype = np.promote_types(spectrum.rows.dtype, directions.dtype)
    out = np.empty(directions.shape, dtype)
    if out.size:
        rows = spectrum.rows.astype(dtype, copy=False)
        directions = np.ascontiguousarray(directions, dtype)
        compiled.differentiate(rows, points, logs, exponent, directions, out)
    return out


def _of_exponential(spectrum: Spectrum, directions: Array) -> Array:
    points = spectrum.values
    huge = points.real > np.log(np.finfo(spectrum.rows.dtype).max) / 2
    if not huge.any():
        return _derivative(spectrum, points, None, directions)
    # Rows and columns that no huge eigenvalue reaches do not depend on it. The others come from
    # L(A) = exp(shift) L(A - shift I), which overflows only where the result does.
    shifts = np.where(huge, points.real, 0).max(axis=1)[:, None]
    spared = _derivative(spectrum, np.where(huge, 1j * points.imag, points), None, directions)
    result = _derivative(spectrum, points - shifts, None, directions)
    reached = ((spectrum.rows != 0) & huge[:, :, None]).any(axis=1)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        parts = result.view(result.real.dtype)
        half = np.exp(shifts / 2)[:, :, None, None]
        np.copyto(parts, parts * half * half, "same_kind", where=parts != 0)
    return np.where(reached[..., :, None] | reached[..., None, :], result, spared)


def _of_log_or_power(group: apply.Group, rule: cut.Rule, directions: Array) -> tuple[Array, Array]:
    """The derivatives, and a mask of the members that have none."""
    spectrum, (points, logs, blocks, _) = group.spectrum, group.placed
    if spectrum.is_real and points.size and not compiled.are_real(logs, blocks, 0.0):
        spectrum = spectrum.as_complex()
    # The two values of a half turn coincide, yet their logarithms are 2 pi i apart.
    first, second = points[:, :-1:2], logs.imag[:, 1::2]
    width = np.maximum(rule.rounding * rule.eps, rule.drift * spectrum.departures)[:, None]
    width = np.minimum(width, tolerances.CUT_SHARE)
    half_turns = blocks & (second < 0) & (np.abs(first.imag) <= -width * first.real)
    undefined = half_turns.any(axis=1) | (~points.all(axis=1) & (rule.exponent < 1))
    result = _derivative(spectrum, points, logs, directions, rule.exponent)
    result[undefined] = np.nan
    return result, undefined


def warn_of_no_derivative() -> None:
    warn(
        "A logarithm or a root has no derivative at a singular matrix or at a half turn; the "
        "result is NaN there.",
        scipy.linalg.LinAlgWarning,
    )
