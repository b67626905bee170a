"""exp(t A) B on a grid of times: by Chebyshev series, the dense exponential, or SciPy."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse

from .._core import checks, errors, originals
from .._core.types import Array, Policy
from .._functions.exponential import Exponential
from .._krylov import exponential, segment, structure
from .._krylov.operator import Operator
from .._krylov.problem import Progress
from .._krylov.segment import Segment
from . import choice, functions, whole

_SHORT_SERIES = 10  # up to this time * width, Lanczos would cost more products than it saves
_MAX_PRODUCTS = 1e10


def evolve(
    operator: Operator,
    block: Array,
    times: Array,
    tol: float,
    nonnormal: Policy,
    callback: Callable[[Progress], object] | None,
) -> Array:
    """exp(t A) block for each of the evenly spaced times, in the promoted type of A and block."""
    out = np.empty((len(times), *block.shape), np.promote_types(operator.dtype, block.dtype))
    if not out.size:
        return out
    accepted = _accepted_departure(operator, tol)
    block = block if block.imag.any() else block.real
    factor, operator = _working_operator(operator, block, out.real.dtype)
    block = np.ascontiguousarray(block, np.promote_types(operator.dtype, block.dtype))
    line = segment.line_of(operator, accepted)
    if line is None:
        operator = _checked_normal(operator, accepted, nonnormal)
    calls = itertools.count(1)

    def report(before: int, count: int) -> None:
        if callback is not None:
            callback(Progress(next(calls), operator.products, before + count))

    # Each side goes outwards from t = 0, since a step back would magnify errors.
    order, done = np.argsort(np.abs(times), kind="stable"), 0
    for sign, side in ((1, order[times[order] >= 0]), (-1, order[times[order] < 0])):
        if side.size:
            own = out[side.min() : side.max() + 1][:: 1 if side[0] <= side[-1] else -1]
            lengths = np.abs(times[side])
            _one_side(operator, line, sign * factor, block, lengths, own, partial(report, done))
            done += side.size
    return out


def _accepted_departure(operator: Operator, tol: float) -> float:
    """Without `tol`, inexact products raise it, with a warning."""
    accepted = checks.accepted_residual(tol, operator.dtype)
    inexact = errors.Inexactness(operator.measure_noise())
    if inexact.error <= accepted:
        return accepted
    if not inexact.is_tolerable(tol):
        raise ValueError(f"`A` cannot be used: {inexact}. {inexact.remedy}")
    inexact.warn()
    return inexact.tol


def _working_operator(
    operator: Operator, block: Array, real_type: np.dtype[np.floating]
) -> tuple[complex, Operator]:
    """A as a factor and an operator of this precision. That is real if it can be and the block is,
    as for -i t H with a real Hamiltonian, which halves the time."""
    if operator.matrix is None:
        operator.dtype = np.promote_types(operator.dtype, real_type)
        return 1.0, operator
    factor, matrix = 1.0 + 0j, operator.matrix
    entries = matrix.data if scipy.sparse.issparse(matrix) else matrix
    if not (operator.is_real or block.dtype.kind == "c"):
        if not entries.imag.any():
            matrix = matrix.real
        elif not entries.real.any():
            factor, matrix = 1j, matrix.imag
    matrix = matrix.astype(np.promote_types(matrix.dtype, real_type), copy=False)
    if matrix is operator.matrix:
        return 1.0, operator
    return (factor if factor.imag else 1.0) * operator.unit, Operator(matrix)


def _checked_normal(operator: Operator, accepted: float, nonnormal: Policy) -> Operator:
    """Follow `nonnormal` for a spectrum that lies on no line, and return an operator for SciPy."""
    if not operator.has_adjoint:
        if operator.n > choice.MAX_CHEAP_ORDER:
            raise ValueError(
                "The operator is not of the form alpha H + beta I with a Hermitian H, so it needs "
                "an rmatvec. If it has that form but for small errors, pass a larger tol."
            )
        operator = Operator(operator.to_dense())
    try:
        structure.inspect(operator, accepted, False)
    except structure.NotNormal as error:
        departure = error.args[0]
        errors.report_departure(
            nonnormal, "The matrix is", departure, accepted, answer=errors.TAYLOR
        )
    return operator


def _one_side(
    operator: Operator,
    line: Segment | None,
    factor: complex,
    block: Array,
    times: Array,
    out: Array,
    report: Callable[[int], None],
) -> None:
    """out[j] = exp(times[j] factor A) block, for evenly spaced times that ascend from t >= 0."""
    rate, longest = factor * operator.unit, float(times[-1])
    bounds = None if line is None else _spectral_bounds(operator, line, longest * abs(rate))
    series = bounds and exponential.Propagator(operator, bounds, rate, report)
    # SciPy's Taylor series take about five products for each unit of the norm.
    products = series.products(longest) if series else 5 * longest * abs(rate) * operator.norm
    if choice.prefers_dense_exponential(operator, products + len(times), block.shape[1]):
        _by_dense_exponential(factor * operator.to_dense(), block, times, out)
    elif not products <= _MAX_PRODUCTS:
        raise ValueError(
            f"The norm of t A is so large that exp(t A) B would take {products:.0e} products. "
            "If only a few modes survive, find them with normal_eigsh."
        )
    elif series and series.run(block, times, out):
        if _keeps_signs(operator, factor, block):
            np.maximum(out, 0, out=out)
        return
    else:
        _by_scipy(operator, factor, block, times, out)
    report(len(times))


def _spectral_bounds(operator: Operator, line: Segment, time: float) -> Segment:
    discs = segment.gershgorin(operator, line)
    if operator.matrix is not None and time * (discs.high - discs.low) <= _SHORT_SERIES:
        return discs
    return segment.estimate(operator, discs, operator.probe(0)[0].astype(operator.dtype), time)


def _keeps_signs(operator: Operator, factor: complex, block: Array) -> bool:
    """Whether neither the block nor factor A, off its diagonal, has a negative entry. The result
    then has none either, though a series leaves rounding errors of both signs."""
    matrix = operator.matrix
    if matrix is None or factor.imag or not operator.is_real or block.dtype.kind == "c":
        return False
    entries = matrix.data if scipy.sparse.issparse(matrix) else matrix
    negative = [np.count_nonzero(factor * x < 0) for x in (entries, matrix.diagonal())]
    return negative[0] == negative[1] and bool((block >= 0).all())


def _by_dense_exponential(a: Array, block: Array, times: Array, out: Array) -> None:
    def exp(t: float) -> Array:
        run = whole.start(a * float(t), None, "fallback", "householder")
        return functions.value(run, Exponential(), "real", "fallback")

    out[0] = exp(times[0]) @ block if times[0] else block
    if len(times) > 1:
        step = exp((times[-1] - times[0]) / (len(times) - 1))
        for j in range(1, len(times)):
            out[j] = step @ out[j - 1]


def _by_scipy(operator: Operator, factor: complex, block: Array, times: Array, out: Array) -> None:
    """SciPy chooses its steps for the length of a grid, so the way to its start is a call apart."""
    errors.decline_if_standing_in()
    a = factor * (operator.source if operator.matrix is None else operator.unit * operator.matrix)
    trace = None
    if operator.matrix is None:  # any estimate will do, and keeps SciPy from warning
        trace = factor * operator.unit * operator.n * np.vdot(*operator.probe(0)).item()
    first, span = float(times[0]), float(times[-1] - times[0])
    out[0] = block
    if first:
        out[0] = originals.expm_multiply(a * first, out[0], traceA=trace and trace * first)
    if len(times) > 1:
        out[:] = originals.expm_multiply(a, out[0], 0, span, len(times), traceA=trace)
