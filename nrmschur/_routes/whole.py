"""What all full decompositions share: running the chosen route, and the fallback to SciPy."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core import checks, errors
from .._core.spectrum import Source, Spectrum
from .._core.types import Array, Method, Policy
from .._dense import single, stacks
from .._krylov import tridiagonalization
from .._krylov.operator import Operator
from . import choice
from .choice import Route


def evaluate(
    a: Any,
    normal: Callable[[Spectrum, Source], Sequence[Array]],
    general: Callable[..., Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
    *,
    known: Spectrum | None = None,
    companions: Array | None = None,
    values_only: bool = False,
    harmless: float = np.inf,
) -> list[Array]:
    """The outputs of `normal` on the spectra of `a`, or of `general` on non-normal members.

    `normal` works on a flat stack and `general` on one dense matrix. The results have the
    leading dimensions of `a`. Each member's entry of `companions` goes to `normal` in the source,
    and to `general` as a second argument. With `values_only`, `normal` must not read the vectors.
    A small part of a matrix makes it non-normal if it is more than `harmless` eps from normal.
    `known` is the spectrum, if a compiled call for one small matrix has got that far.
    """
    if known is None and not values_only:
        known = single.decompose(a, single.SPECTRUM, tol, nonnormal, method, harmless)
    if known and known.departures[0] <= checks.accepted_residual(None, known.rows.dtype):
        return [x[0, ...] for x in normal(known, Source(lambda: a[None], True, companions))]
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("method", method)
    source, batch = _prepare(a, method)
    accepted = checks.accepted_residual(tol, source.dtype)
    options = {"values_only": values_only, "harmless": np.inf if tol else harmless}
    spectrum = known or _decompose(source, method, accepted, accepted if tol else 0.0, **options)
    entrywise = method != "lanczos" and not isinstance(source, Operator)

    def load() -> Array:
        return source.to_dense()[None] if isinstance(source, Operator) else source

    departures = spectrum.departures
    if departures.max(initial=0) <= accepted:
        outputs = normal(spectrum, Source(load, entrywise, companions))
    else:
        if np.isnan(departures).any():
            raise checks.not_finite(errors.subject(np.flatnonzero(np.isnan(departures)), batch))
        failed = np.flatnonzero(departures > accepted)
        who = errors.subject(failed, batch)
        errors.report_departure(nonnormal, who, departures.max(), accepted)
        stack = load()
        arguments = [stack] if companions is None else [stack, companions]
        results = (general(*(x[i] for x in arguments)) for i in failed)
        outputs = [np.array(x) for x in zip(*results, strict=True)]
        passed = np.flatnonzero(departures <= accepted)
        if passed.size:
            order = np.argsort(np.concatenate([passed, failed]))
            own = None if companions is None else companions[passed]
            kept = normal(spectrum.members(passed), Source(lambda: stack[passed], entrywise, own))
            both = zip(kept, outputs, strict=True)
            outputs = [np.concatenate(pair)[order] for pair in both]
    return [x.reshape(batch + x.shape[1:]) for x in outputs]


def evaluate_with_shortcut(
    a: Any,
    shortcut: Callable[[Array], tuple[Array, Array]],
    normal: Callable[[Spectrum, Source], Sequence[Array]],
    general: Callable[[Array], Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
    harmless: float,
) -> Array:
    """As `evaluate`, for one output of the input's shape and type.

    `shortcut` gives results for a flat stack, and a mask of the members for which they hold.
    """
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("method", method)
    source, batch = _prepare(a, method)
    if method == "lanczos" or isinstance(source, Operator):
        return evaluate(a, normal, general, tol, nonnormal, method, harmless=harmless)[0]
    checks.accepted_residual(tol, source.dtype)
    a = source.reshape(batch + source.shape[1:])
    quick, done = shortcut(source)
    if done.all():
        return quick.reshape(a.shape)
    kept = quick[done] if done.any() else None
    del quick
    result = evaluate(a, normal, general, tol, nonnormal, method, harmless=harmless)[0]
    if kept is not None:
        result[done.reshape(batch)] = kept
    return result


def as_matrices(a: Any) -> Any:
    """Any accepted input, in a form that has a shape."""
    if checks.is_matrix_free(a):
        checks.check_square(a.shape)
        return a
    return checks.as_square(a)


def densify(a: Any) -> Array:
    """Any accepted input as a finite array of its working type."""
    stack, batch = _prepare(a, "householder")
    assert not isinstance(stack, Operator)
    finite = np.isfinite(stack).all(axis=(1, 2))
    if not finite.all():
        raise checks.not_finite(errors.subject(np.flatnonzero(~finite), batch))
    return stack.reshape(batch + stack.shape[1:])


def _prepare(a: Any, method: Method) -> tuple[Array | Operator, tuple[int, ...]]:
    """An operator for the Lanczos route or a flat stack, and the leading dimensions."""
    if checks.is_matrix_free(a) and len(a.shape) == 2:
        checks.check_square(a.shape)
        checks.check_order(a.shape[0])
        operator = Operator(a)
        is_lanczos = choice.for_all_values(operator, method) is Route.LANCZOS
        return operator if is_lanczos else operator.to_dense()[None], ()
    a = checks.as_square(a)
    n, batch = a.shape[-1], a.shape[:-2]
    checks.check_order(n)
    return checks.as_working(a).reshape(math.prod(batch), n, n), batch


def _decompose(
    source: Array | Operator, method: Method, accepted: float, enough: float, **options: Any
) -> Spectrum:
    if isinstance(source, Operator):
        return tridiagonalization.decompose(source, accepted, enough)
    if source.size and choice.for_arrays(method, source.dtype.kind == "f") is Route.LANCZOS:
        members = (_decompose(Operator(matrix), method, accepted, enough) for matrix in source)
        return Spectrum(*map(np.concatenate, zip(*members, strict=True)))
    return stacks.decompose(source, accepted, enough, **options)
