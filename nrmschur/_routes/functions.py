"""A function or its derivatives on a Run: the pipeline, and then SciPy for what is not normal."""

from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array, Branch, Policy
from .._dense.driver import Run
from .._functions import pipeline
from .._functions.scalar import Function, Power
from . import whole


def value(run: Run, function: Function, branch: Branch, nonnormal: Policy) -> Array:
    outputs, findings = pipeline.evaluate(run, function, branch == "real", nonnormal == "raise")
    if not run.is_done:
        outputs = whole.complete(run, outputs, lambda a: [_general(function, a)], nonnormal)
    if findings:
        function.warn(findings)
    return outputs[0]


def powers(run: Run, exponents: Array, branch: Branch, nonnormal: Policy) -> Array:
    """For the C-contiguous (count, m) exponents."""

    def general(matrix: Array, own: Array) -> list[Array]:
        results = np.array([Power(t).general(matrix) for t in own])
        return [checks.in_precision_of(matrix, results.reshape(-1, *matrix.shape))]

    function, is_strict = Power(0), nonnormal == "raise"  # the exponents replace its own
    outputs, findings = pipeline.evaluate(run, function, branch == "real", is_strict, exponents)
    outputs = whole.complete(run, outputs, general, nonnormal, exponents)
    function.warn(findings)
    return outputs[0]


def derivative(
    run: Run,
    function: Function,
    directions: Array,
    wants_value: bool,
    branch: Branch,
    nonnormal: Policy,
) -> list[Array]:
    """The derivatives in the C-contiguous (count, m, n, n) directions, and perhaps the value."""
    if directions.dtype != run.dtype:
        return _of_other_type(run, function, directions, wants_value, branch, nonnormal)
    outputs, findings = pipeline.evaluate(
        run, function, branch == "real", nonnormal == "raise", directions, wants_value
    )
    if not findings and run.is_done:
        return outputs
    if not np.isfinite(directions).all():  # otherwise finite derivatives have shown that
        raise checks.not_finite("`E` is")

    def general(matrix: Array, own: Array) -> list[Array]:
        change = function.general_derivatives(matrix, own)
        return [change, _general(function, matrix)] if wants_value else [change]

    outputs = whole.complete(run, outputs, general, nonnormal, directions)
    function.warn(findings)
    return outputs


def _of_other_type(run: Run, function: Function, directions: Array, *options: Any) -> list[Array]:
    """L is linear in E. So it takes E's parts one by one, and E at unit size in A's precision."""
    dtype, (count, m, n, _) = np.promote_types(run.dtype, directions.dtype), directions.shape
    if not np.isfinite(directions).all():
        raise checks.not_finite("`E` is")
    if run.is_real and dtype.kind == "c":
        parts = np.stack([directions.real, directions.imag], axis=2).reshape(count, 2 * m, n, n)
        change, *value = derivative(run, function, parts, *options)
        real, imaginary = change[..., ::2, :, :], change[..., 1::2, :, :]
        with np.errstate(invalid="ignore"):
            return [real + 1j * imaginary, *value]
    if dtype == run.dtype:
        return derivative(run, function, directions.astype(dtype), *options)
    unit = np.ldexp(0.5, np.frexp(np.abs(directions).max(axis=(2, 3), initial=0, keepdims=True))[1])
    change, *value = derivative(run, function, (directions / unit).astype(run.dtype), *options)
    return [change * unit.reshape(*run.batch, m, 1, 1), *value]


def _general(function: Function, matrix: Array) -> Array:
    return checks.in_precision_of(matrix, function.general(matrix))
