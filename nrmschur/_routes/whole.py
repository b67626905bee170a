"""What all full decompositions share: running the chosen route, and the fallback to SciPy."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._core import checks, errors
from .._core.spectrum import Outcome, Source, Spectrum
from .._core.types import Array, Method, Policy
from .._dense import single, stacks
from .._krylov import tridiagonalization
from .._krylov.operator import Operator
from . import choice
from .choice import Route


def evaluate(
    a: Any,
    normal: Callable[[Spectrum, Source], Sequence[Array] | Outcome],
    general: Callable[..., Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
    *,
    known: Spectrum | None = None,
    companions: Array | None = None,
    values_only: bool = False,
    by_inspection: Callable[[Array], tuple[Array, Array]] | None = None,
) -> list[Array]:
    """The outputs of `normal` on the spectra of `a`, or of `general` on non-normal members.

    `normal` works on a flat stack and `general` on one dense matrix. The results have the
    leading dimensions of `a`. Each member's entry of `companions` goes to `normal` in the source,
    and to `general` as a second argument. With `values_only`, `normal` must not read the vectors.
    `known` is the spectrum, if a compiled call for one small matrix has got that far.
    `by_inspection` gives the one output without a decomposition, and a mask of where it holds.
    """
    if known is None and not (values_only or by_inspection):
        known = single.decompose(a, single.SPECTRUM, tol, nonnormal, method)
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("method", method)
    source, batch = _prepare(a, method)
    accepted = checks.accepted_residual(tol, source.dtype)
    entrywise = method != "lanczos" and not isinstance(source, Operator)
    load = cache(lambda: source.to_dense()[None] if isinstance(source, Operator) else source)

    # Each part is a set of members, and their outputs.
    parts: list[tuple[Array, Sequence[Array]]] = []
    members = np.arange(math.prod(batch))
    if by_inspection and method != "lanczos" and known is None:
        output, done = by_inspection(load())
        if done.all():
            return [output.reshape(batch + output.shape[1:])]
        if done.any():
            parts, members = [(members[done], [output[done]])], members[~done]
        del output
    spectrum = known or _decompose(
        load()[members] if parts else source, method, accepted, tol or 0.0, values_only=values_only
    )
    departures = spectrum.departures
    if np.isnan(departures).any():
        raise checks.not_finite(errors.subject(members[np.isnan(departures)], batch))

    failed = departures > accepted
    if failed.any() and nonnormal == "raise":
        _report(nonnormal, members[failed], batch, departures[failed].max(), accepted)
    if not (failed.any() or parts):
        result = normal(spectrum, Source(load, entrywise, companions))
    elif not failed.all():
        chosen = members[~failed]
        own = None if companions is None else companions[chosen]
        result = normal(spectrum.members(~failed), Source(lambda: load()[chosen], entrywise, own))
    if not failed.all() or not failed.size:
        outputs = result.outputs if isinstance(result, Outcome) else result
        chosen = members[~failed]
        if isinstance(result, Outcome) and result.refused.any():
            outputs, chosen = [x[~result.refused] for x in outputs], chosen[~result.refused]
            failed[~failed] = result.refused
        if chosen.size or not failed.size:
            parts.append((chosen, outputs))
    if failed.any():
        _report(nonnormal, members[failed], batch, departures[failed].max(), accepted)
        arguments = [load()] if companions is None else [load(), companions]
        results = (general(*(x[i] for x in arguments)) for i in members[failed])
        parts.append((members[failed], [np.array(x) for x in zip(*results, strict=True)]))
    return [x.reshape(batch + x.shape[1:]) for x in _joined(parts)]


def _report(
    policy: Policy, members: Array, batch: tuple[int, ...], departure: float, accepted: float
) -> None:
    if departure > accepted:
        errors.report_departure(policy, errors.subject(members, batch), departure, accepted)
    else:
        errors.report_magnified(policy, errors.subject(members, batch), departure)


def _joined(parts: list[tuple[Array, Sequence[Array]]]) -> Sequence[Array]:
    if len(parts) == 1:
        return parts[0][1]
    members, outputs = zip(*parts, strict=True)
    order = np.argsort(np.concatenate(members))
    return [np.concatenate(pieces)[order] for pieces in zip(*outputs, strict=True)]


def as_matrices(a: Any) -> Any:
    """Any accepted input, in a form that has a shape."""
    if checks.is_matrix_free(a):
        checks.check_square(a.shape)
    else:
        a = checks.as_square(a)
    checks.check_order(a.shape[-1])
    return a


def number_as_matrix(a: Any) -> Any:
    """SciPy's expm and sqrtm take a number for a matrix of order one."""
    if checks.is_matrix_free(a):
        return a
    a = checks.as_numbers(a)
    return a.reshape(1, 1) if a.shape in ((), (1,)) else a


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
    source: Array | Operator, method: Method, accepted: float, tol: float, **options: Any
) -> Spectrum:
    if isinstance(source, Operator):
        return tridiagonalization.decompose(source, accepted, tol)
    if source.size and choice.for_arrays(method, source.dtype.kind == "f") is Route.LANCZOS:
        members = (_decompose(Operator(matrix), method, accepted, tol) for matrix in source)
        return Spectrum(*map(np.concatenate, zip(*members, strict=True)))
    return stacks.decompose(source, accepted, tol, **options)
