"""What all full decompositions share: starting a Run, and completing what it leaves undone."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._core import checks, errors
from .._core.results import Status
from .._core.spectrum import Outcome, Source, Spectrum
from .._core.types import Array, Method, Policy
from .._dense import driver
from .._dense.driver import Run
from .._krylov import tridiagonalization
from .._krylov.operator import Operator
from . import choice
from .choice import Route


def start(a: Any, tol: float | None, nonnormal: Policy, method: Method) -> Run:
    """Check and convert the arguments. On the Lanczos route, the Run has its spectrum already."""
    if nonnormal is not checks.WARN or method is not checks.AUTO:
        checks.check_choice("nonnormal", nonnormal)
        checks.check_choice("method", method)
    tol = 0.0 if tol is None else checks.check_real("tol", tol, 0)
    if method != "lanczos" and (run := driver.start(a, tol)):
        return run
    source = _prepare(a, method)
    if isinstance(source, Operator):
        return _by_lanczos([source], (), tol, lambda: source.to_dense()[None])
    if source.size and choice.for_arrays(method, source.dtype.kind == "f") is Route.LANCZOS:
        stack = source.reshape(-1, *source.shape[-2:])
        return _by_lanczos(map(Operator, stack), source.shape[:-2], tol, lambda: stack)
    run = driver.start(source, tol)
    assert run is not None
    return run


def _by_lanczos(
    operators: Iterable[Operator], batch: tuple[int, ...], tol: float, load: Callable[[], Array]
) -> Run:
    spectra = [
        tridiagonalization.decompose(x, checks.accepted_residual(tol, x.dtype), tol)
        for x in operators
    ]
    spectrum = Spectrum(*map(np.concatenate, zip(*spectra, strict=True))) if batch else spectra[0]
    return driver.resume(spectrum, batch, tol, load)


def complete(
    run: Run,
    outputs: Sequence[Array] | None,
    normal: Callable[[Spectrum, Source], Outcome] | None,
    general: Callable[..., Sequence[Any]],
    nonnormal: Policy,
    companions: Array | None = None,
) -> list[Array]:
    """Add to the run's `outputs`, if it has any, the results of the members that are not done.

    `normal` gives those of a flat stack of decomposed members, and `general` those of one matrix
    that is not normal. Each member's entry of `companions` goes to `normal` in the source, and to
    `general` as a second argument.
    """
    if broken := run.members(Status.NOT_FINITE):
        raise checks.not_finite(errors.subject(broken, run.batch))
    failed, parts = run.members(Status.NOT_NORMAL), []
    if failed and nonnormal == "raise":
        _report(nonnormal, run, failed)
    count = math.prod(run.batch)
    if normal is not None and ((members := run.members(Status.DECOMPOSED)) or not count):
        chosen: Any = slice(None) if len(members) == count else members
        own = None if companions is None else companions[chosen]
        source = Source(lambda: run.entries()[chosen], run.entrywise, own)
        results, refused = normal(run.spectrum().members(chosen), source)
        if refused.any():
            failed = sorted(failed + np.compress(refused, members).tolist())
            members, results = (
                np.compress(~refused, members).tolist(),
                [x[~refused] for x in results],
            )
        if members or not count:
            parts.append((members, results))
    if failed:
        _report(nonnormal, run, failed)
        arguments = [run.entries()] if companions is None else [run.entries(), companions]
        each = [general(*(x[i] for x in arguments)) for i in failed]
        if not run.batch:
            return [np.asarray(x) for x in each[0]]
        parts.append((failed, [np.array(x) for x in zip(*each, strict=True)]))
    return _merged(outputs, parts, run.batch)


def evaluate(
    a: Any,
    normal: Callable[[Spectrum, Source], Outcome],
    general: Callable[..., Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
    companions: Array | None = None,
) -> list[Array]:
    """`complete` for a function that only Python can evaluate."""
    run = start(a, tol, nonnormal, method)
    run.decompose()
    return complete(run, None, normal, general, nonnormal, companions)


def _report(policy: Policy, run: Run, members: list[int]) -> None:
    if policy == "fallback":
        return
    subject, departure = errors.subject(members, run.batch), run.departure(members)
    if departure > run.accepted:
        errors.report_departure(policy, subject, departure, run.accepted)
    else:
        errors.report_magnified(policy, subject, departure)


def _merged(
    outputs: Sequence[Array] | None,
    parts: list[tuple[list[int], list[Array]]],
    batch: tuple[int, ...],
) -> list[Array]:
    """Each part is a list of members, and their outputs as flat stacks."""
    count = math.prod(batch)
    if len(parts[0][0]) == count:
        return [x.reshape(batch + x.shape[1:]) for x in parts[0][1]]
    if outputs is not None:
        done = np.delete(np.arange(count), [i for members, _ in parts for i in members]).tolist()
        flat = [x.reshape(count, *x.shape[len(batch) :])[done] for x in outputs]
        parts = [*parts, (done, flat)] if done else parts
    members, results = zip(*parts, strict=True)
    order = np.argsort(np.concatenate(members))
    joined = (np.concatenate(pieces)[order] for pieces in zip(*results, strict=True))
    return [x.reshape(batch + x.shape[1:]) for x in joined]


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
    if (type(a) is np.ndarray and a.ndim > 1) or checks.is_matrix_free(a):
        return a
    a = checks.as_numbers(a)
    return a.reshape(1, 1) if a.shape in ((), (1,)) else a


def densify(a: Any) -> Array:
    """Any accepted input as a finite array of its working type."""
    stack = _prepare(a, "householder")
    assert not isinstance(stack, Operator)
    if (broken := np.flatnonzero(~np.isfinite(stack).all(axis=(-2, -1)))).size:
        raise checks.not_finite(errors.subject(broken.tolist(), stack.shape[:-2]))
    return stack


def _prepare(a: Any, method: Method) -> Array | Operator:
    """An operator for the Lanczos route, or an array of a working type."""
    a = as_matrices(a)
    if checks.is_matrix_free(a) and len(a.shape) == 2:
        operator = Operator(a)
        is_lanczos = choice.for_all_values(operator, method) is Route.LANCZOS
        return operator if is_lanczos else checks.as_working(operator.to_dense())
    stack = checks.as_working(checks.as_square(a))
    checks.check_fits(stack.shape, stack.dtype)
    return stack
