"""Runs the compiled pipeline, and completes the members that it leaves to Python."""

from typing import Any

import numpy as np

from .._core import checks
from .._core.broadcasting import replace_members
from .._core.results import Status
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import driver
from .._dense.driver import Run
from . import residual
from .compiled import Evaluation, Finding
from .given import TABLE_ENTRY, Given
from .scalar import Function, Power


def evaluate(
    run: Run,
    function: Function,
    pairing: bool,
    is_strict: bool,
    companions: Array | None = None,
    wants_value: bool = True,
) -> tuple[list[Array], int]:
    """The outputs and the findings of an `Evaluation`. No member stays DECOMPOSED."""
    evaluation = Evaluation(run, function, pairing, is_strict, companions, wants_value)
    evaluation.evaluate()
    outputs, findings = evaluation.outputs, evaluation.findings
    if not findings:
        return outputs, findings
    if findings & (Finding.UNRESOLVED | Finding.UNRESOLVED_DERIVATIVE):
        _resolve(run, function, companions, evaluation)
    if members := run.members(Status.DECOMPOSED):
        again = run.in_double(members)
        if companions is not None:
            companions = companions[members].astype(np.promote_types(companions.dtype, float))
        parts, more = evaluate(again, function, pairing, is_strict, companions, wants_value)
        run.take_statuses(members, again)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = [checks.in_precision_of(outputs[0].real, part) for part in parts]
        done = again.members(Status.DONE)
        overflows = any(np.isinf(part)[done].any() for part in parts)
        outputs = replace_members(outputs, run.batch, members, parts)
        findings |= more | Finding.OVERFLOWS * overflows
    return outputs, findings


def _resolve(
    run: Run, function: Function, companions: Array | None, evaluation: Evaluation
) -> None:
    """Where a matrix is normal to rounding, the general algorithm is used without a word."""
    a, z, (findings, columns) = run.entries(), run.spectrum().vectors, evaluation.details()
    first, last = (evaluation.outputs[k].reshape(len(a), -1, *a.shape[1:]) for k in (0, -1))
    for i in run.members(Status.DONE):
        own: Any = None if companions is None else companions[i]
        for k in np.flatnonzero(findings[i] & Finding.UNRESOLVED):
            has_exponents = companions is not None and companions.ndim == 2
            scalar = Power(own[k]) if has_exponents else function
            residual.resolve(scalar, a[i], z[i][:, columns[i, k]], last[i, k])
        for k in np.flatnonzero(findings[i] & Finding.UNRESOLVED_DERIVATIVE):
            change = function.general_derivatives(a[i], own[k, None])[0]
            first[i, k] = change if first.dtype.kind == "c" else change.real


def compose(spectrum: Spectrum, values: Array, stack: Array) -> Array:
    """The real matrices with the vectors of these, taken two by two, and with conjugate values."""
    table = np.zeros(values.shape, TABLE_ENTRY)
    table["value"] = values
    run = driver.resume(spectrum, (len(stack),), 0, lambda: stack)
    function = Given(np.asarray)  # never called, since its table is known
    evaluation = Evaluation(run, function, True, True, None, True)
    evaluation.compose(table)
    return evaluation.outputs[0]
