"""What the partial decompositions share: running the chosen route, and the fallback to SciPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from .._core import checks, compat, errors, originals, tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array, Method, Policy, Which
from .._dense import driver as dense
from .._krylov import driver, structure
from .._krylov.mass import Mass
from .._krylov.operator import Operator
from .._krylov.problem import Iteration, Problem
from .._krylov.targets import Target, target_for
from .._krylov.vectors import EUCLIDEAN, InnerProduct
from . import choice
from .choice import Route

_SPARE_VECTORS = 6  # beyond k: a pair's partner, the filter's cutoff and room to restart


def as_operator(a: Any, name: str = "The matrix") -> Operator:
    if hasattr(a, "matvec") and len(a.shape) <= 2:
        a = scipy.sparse.linalg.aslinearoperator(a)
    elif not scipy.sparse.issparse(a):
        a = checks.as_square(a)
    checks.check_square(a.shape)
    if len(a.shape) > 2:
        raise ValueError(f"{name} must be one matrix here, not a stack of shape {a.shape}.")
    operator = Operator(a)
    if not operator.finite:
        raise checks.not_finite(f"{name} is")
    return operator


class Selection(NamedTuple):
    """The k best eigenvalues under a target."""

    target: Target
    k: int


@dataclass
class Request:
    operator: Operator
    iteration: Iteration
    accepted: float = 0.0  # the least relative departure that passes, whatever `tol` is
    mass: InnerProduct = EUCLIDEAN


def request(
    operator: Operator,
    k: int,
    ncv: int | None = None,
    maxiter: float | None = None,
    rng: Any = None,
) -> Request:
    n = operator.n
    k = checks.check_count("k", k, 1, n)
    if ncv is None:
        ncv = max(2 * k + 30, 40)
    ncv = max(checks.check_count("ncv", ncv, min(k + 1, n)), k + _SPARE_VECTORS)
    can_give_up = maxiter is None and n <= choice.MAX_CHEAP_ORDER
    if maxiter is None:
        maxiter = n // 5 + 1 if can_give_up else 10 * n  # a fifth costs about a full decomposition
    restarts = int(checks.check_real("maxiter", maxiter, 1))
    generator = np.random.default_rng(0 if rng is None else rng)
    iteration = Iteration(ncv + ncv % 2, restarts, generator, can_give_up)
    if can_give_up:  # ties can call for a long series of searches, each within maxiter
        iteration.max_restarts = 3 * restarts + 2 * k
    return Request(operator, iteration)


def solve(
    request: Request, selections: Sequence[Selection], nonnormal: Policy, method: Method
) -> Spectrum | None:
    """Eigenpairs among which each selection has its own, or None after reporting that the
    operator is not normal."""
    operator, iteration = request.operator, request.iteration
    route = choice.for_a_few(operator, request.mass, selections[0].target, method, iteration)
    accepted = max(request.accepted, checks.accepted_residual(iteration.tol, operator.dtype))
    try:
        accepted = allow_noise(operator, iteration, accepted, "the operator's matvec")
    except errors.Inexact:
        if route is Route.SEARCH:  # a whole decomposition judges the columns that it gets
            raise
    try:
        spectrum = _search(request, selections, accepted) if route is Route.SEARCH else None
        if spectrum is None:
            spectrum = _decompose(request, accepted)
            iteration.report(operator, sum(selection.k for selection in selections))
    except structure.NotNormal as error:
        fallback = ("normal", errors.ARPACK)
        if iteration.is_hermitian:
            fallback = ("Hermitian", errors.FALSE_PREMISE)
        errors.report_departure(nonnormal, "The matrix is", error.args[0], accepted, *fallback)
        return None
    if iteration.inexact:
        iteration.inexact.warn()
    return spectrum


def allow_noise(operator: Operator, iteration: Iteration, accepted: float, name: str) -> float:
    """The relative departure and residual that pass. Without `tol`, inexact products raise it."""
    inexact = errors.Inexactness(operator.measure_noise(), name)
    if inexact.error <= accepted:
        return accepted
    if not iteration.allow(inexact):
        none = np.empty((operator.n, 0), np.promote_types(operator.dtype, "F"))
        raise inexact.refusal(none[0], none)
    return inexact.tol


def _search(request: Request, selections: Sequence[Selection], accepted: float) -> Spectrum | None:
    """None if a whole decomposition is to take over."""
    operator, iteration = request.operator, request.iteration
    shape = structure.inspect(operator, accepted, iteration.is_hermitian)
    rows, values = np.empty((0, operator.n), operator.dtype), np.empty(0, complex)
    for target, k in selections:
        scaled = target.scaled(1 / operator.unit)
        taken = rows, values / operator.unit, request.mass
        try:
            found = driver.decompose(
                Problem(operator, shape, scaled, k, iteration, accepted, *taken)
            )
        except errors.NoConvergence as error:
            if iteration.can_give_up and not isinstance(error, errors.Inexact):
                return None
            raise
        rows, values = np.concatenate([rows, found.rows[0]]), np.append(values, found.values[0])
    dtype = np.promote_types(operator.dtype, "F" if rows.dtype.kind == "c" else "f")
    return Spectrum(rows[None].astype(dtype, copy=False), values[None], np.zeros(1))


def _decompose(request: Request, accepted: float) -> Spectrum:
    checks.check_order(request.operator.n)
    a, whitening = request.operator.to_dense(), None
    if request.iteration.is_hermitian:
        hermitian, size = _hermitian_part(a), np.abs(a).max() or 1.0
        departure = np.linalg.norm((a - hermitian) / size) / (np.linalg.norm(a / size) or 1.0)
        if departure > accepted:
            raise structure.NotNormal(departure)
        a = hermitian
    if isinstance(request.mass, Mass):
        whitening = request.mass.whitening(np.abs(a).sum(axis=1))
        a = _hermitian_part(whitening.conj().T @ a @ whitening)
    spectrum = dense.decompose(a[None], accepted)
    if not spectrum.departures[0] <= accepted:
        raise structure.NotNormal(spectrum.departures[0])
    return spectrum if whitening is None else spectrum._replace(rows=spectrum.rows @ whitening.T)


def _hermitian_part(a: Array) -> Array:
    return a / 2 + a.conj().T / 2


def general_eigs(
    request: Request, k: int, which: str, sigma: complex | None = None, **options: Any
) -> tuple[Array, Array]:
    """The k best eigenpairs from SciPy, around the traps of its `eigs`."""
    operator, iteration = request.operator, request.iteration
    target, source = target_for(which, sigma, operator.is_real), operator.source
    # OPpart asks for real arithmetic on a part of the inverse, which ranks in its own way.
    has_part = options.get("OPpart") is not None and sigma is not None and operator.is_real
    has_part &= k < operator.n - 1
    if not has_part:
        options.pop("OPpart", None)
    if operator.n <= 2 * iteration.ncv and not has_part:
        mass = options.get("M")
        w, v = originals.eig(
            operator.to_dense(), None if mass is None else as_operator(mass).to_dense()
        )
    else:
        # With a complex shift, only complex arithmetic finds the nearest eigenvalues.
        dtype = np.promote_types(operator.dtype, "f" if target.is_mirrored or has_part else "F")
        if operator.matrix is not None:
            source = source.astype(dtype)
        elif dtype != operator.dtype:
            source = scipy.sparse.linalg.LinearOperator(
                source.shape, lambda x: operator.forward(x) * operator.unit, dtype=dtype
            )
        start = iteration.v0
        if start is not None and dtype.kind == "f":
            start = start.real if start.real.any() else start.imag
        w, v = originals.eigs(
            source,
            k,
            sigma=sigma,
            which="LM" if sigma is not None and which == "SM" else which,
            maxiter=None if iteration.can_give_up else iteration.maxiter,
            **compat.arpack_start(start, operator.n, iteration.rng),
            **options,
        )
        if options.get("M") is None and np.linalg.norm(v, axis=0).min() < tolerances.COLLAPSED:
            raise errors.NoConvergence(
                "SciPy's eigs lost the orthogonality of its basis, and its eigenvalues are false. "
                "Try normal_eigs with a larger ncv.",
                w[:0],
                v[:, :0],
            )
    best = target.best(w, k)
    return w[best], v[:, best].astype(w.dtype)


def schur(
    a: Any,
    k: int,
    which: Which,
    normal: Callable[[dense.Run], Sequence[Any]],
    general: Callable[[Array], Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
) -> list[Array]:
    """The partial Schur form. The two functions format it, for normal and for other input."""
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("method", method)
    operator = as_operator(a)
    asked, target = request(operator, k), target_for(which, None, operator.is_real)
    asked.iteration.tol = checks.check_tolerance("tol", tol)
    spectrum = solve(asked, [Selection(target, k)], nonnormal, method)
    if spectrum is not None:
        values = spectrum.values[0]
        best = target.best(values, k + 1)
        if not (spectrum.is_real and values[best[k - 1]].imag > 0):
            best = best[:k]
        chosen = spectrum.columns(best[None]).canonical()
        return list(normal(dense.resume(chosen, (), asked.iteration.tol, operator.to_dense)))

    w, v = general_eigs(asked, k, which)
    if operator.is_real:  # each pair once, whether SciPy returned one of its members or both
        lone = (w.imag >= 0) | ~np.isin(w.conj(), w)
        spanning = np.concatenate([v.T[lone].real, v.T[lone].imag])
        v = spanning[spanning.any(axis=1)].T
    basis = np.linalg.qr(v)[0].astype(operator.dtype)
    products = operator.forward_rows(basis.T).T * operator.unit
    t, z, *sdim = general(basis.conj().T @ products)
    return [t, basis @ z, *sdim]
