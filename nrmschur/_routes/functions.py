"""A function or its derivatives on a Run: compiled where that is enough, and then in Python."""

import math

import numpy as np

from .._core import checks
from .._core.spectrum import Outcome, Source, Spectrum
from .._core.types import Array, Branch, Policy
from .._dense.driver import Run
from .._functions import apply, compiled, derivatives
from .._functions.powers import integer_power
from .._functions.scalar import Function, Power
from . import whole


def value(run: Run, function: Function, branch: Branch, nonnormal: Policy) -> Array:
    """The exponential, the logarithm, or a power that is not whole."""
    outputs = compiled.evaluate(run, function.exponent, branch == "real")
    if outputs and run.is_done:
        return outputs[0]

    def normal(spectrum: Spectrum, source: Source) -> Outcome:
        result, refused = apply.apply(function, spectrum, source, branch, run.tol)
        if math.isnan(function.exponent):
            apply.warn_of_overflow("exponential", ~np.isfinite(result), refused)
        else:  # a power is NaN where it does not exist
            apply.warn_of_overflow("power", np.isinf(result), refused)
        return Outcome([result], refused)

    return whole.complete(run, outputs, normal, lambda a: [_general(function, a)], nonnormal)[0]


def whole_power(run: Run, t: int, nonnormal: Policy) -> Array:
    def normal(spectrum: Spectrum, source: Source) -> Outcome:
        result, refused = integer_power(t, spectrum, source), np.zeros(len(spectrum.rows), bool)
        apply.warn_of_overflow("power", np.isinf(result), refused)
        return Outcome([result], refused)

    run.decompose()
    return whole.complete(run, None, normal, lambda a: [_general(Power(t), a)], nonnormal)[0]


def _general(function: Function, matrix: Array) -> Array:
    return checks.in_precision_of(matrix, function.general(matrix))


def derivative(
    run: Run,
    function: Function,
    directions: Array,
    wants_value: bool,
    branch: Branch,
    nonnormal: Policy,
) -> list[Array]:
    """The derivatives in the C-contiguous (count, m, n, n) directions, and perhaps the value."""
    outputs = compiled.evaluate(run, function.exponent, branch == "real", directions, wants_value)
    if outputs and run.is_done:
        return outputs
    if not np.isfinite(directions).all():  # otherwise finite derivatives have shown that
        raise checks.not_finite("`E` is")

    def normal(spectrum: Spectrum, source: Source) -> Outcome:
        return derivatives.value_and_derivative(
            function, spectrum, source, branch, run.tol, wants_value
        )

    def by_scipy(matrix: Array, directions: Array) -> list[Array]:
        change = derivatives.general_derivatives(function, matrix, directions)
        return [change, _general(function, matrix)] if wants_value else [change]

    return whole.complete(run, outputs, normal, by_scipy, nonnormal, directions)
