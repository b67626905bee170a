"""What the partial decompositions share: running the chosen route, and the fallback to SciPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from .._core import checks, errors, tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array, Method, Policy, Which
from .._dense import stacks
from .._krylov import driver, tridiagonalization
from .._krylov.operator import Operator
from .._krylov.progress import Iteration
from .._krylov.targets import Target, target_for
from . import choice
from .choice import Route

_SPARE_VECTORS = 6  # beyond k: a pair's partner, the filter's cutoff and room to restart


def as_operator(a: Any) -> Operator:
    if hasattr(a, "matvec") and len(a.shape) <= 2:
        a = scipy.sparse.linalg.aslinearoperator(a)
    elif not scipy.sparse.issparse(a):
        a = checks.as_square(a)
    checks.check_square(a.shape)
    if len(a.shape) > 2:
        raise ValueError(f"With `k` the input must be one matrix, not a stack of shape {a.shape}.")
    operator = Operator(a)
    if not operator.finite:
        raise checks.not_finite("The matrix is")
    return operator


@dataclass
class Request:
    operator: Operator
    which: Which
    sigma: complex | None
    iteration: Iteration
    can_give_up: bool  # whether a whole decomposition takes over if the searches fail

    @property
    def target(self) -> Target:
        return target_for(self.which, self.sigma, self.operator.is_real)


def request(
    operator: Operator,
    k: int,
    which: Which,
    sigma: complex | None = None,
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
    iteration = Iteration(k, ncv + ncv % 2, restarts, generator, has_shift=sigma is not None)
    return Request(operator, which, sigma, iteration, can_give_up)


def solve(
    request: Request,
    tol: float | None,
    nonnormal: Policy,
    method: Method,
    v0: Array | None = None,
    inverse: Callable[[Array], Array] | None = None,
) -> Spectrum | None:
    """At least the k best eigenvalues, or None after reporting that the operator is not normal."""
    operator, target, iteration = request.operator, request.target, request.iteration
    accepted = checks.accepted_residual(tol, operator.dtype)
    is_interior = target.ceiling < np.inf or request.sigma is not None
    lacks_inverse = is_interior and inverse is None
    route = choice.for_a_few(operator, target, method, iteration.ncv, lacks_inverse)
    departure = None
    if route is Route.SEARCH:
        try:
            return driver.decompose(operator, target, iteration, tol or 0.0, accepted, v0, inverse)
        except driver.NotNormal as error:
            departure = error.args[0]
        except errors.NoConvergence as error:
            if not request.can_give_up or (inverse is not None and "`OPinv`" in str(error)):
                raise
            route = Route.HOUSEHOLDER
    if departure is None:
        checks.check_order(operator.n)
        if route is Route.LANCZOS:
            spectrum = tridiagonalization.decompose(operator, accepted, 0.0)
        else:
            spectrum = stacks.decompose(operator.to_dense()[None], accepted)
        departure = spectrum.departures[0]
        if departure <= accepted:
            iteration.report(operator, iteration.k)
            return spectrum
    errors.report_departure(nonnormal, "The matrix is", departure, accepted)
    return None


def general_eigs(request: Request, **options: Any) -> tuple[Array, Array]:
    """The k best eigenpairs from SciPy, around the traps of its `eigs`."""
    operator, target, iteration = request.operator, request.target, request.iteration
    k, source = iteration.k, operator.source
    if operator.n <= 2 * iteration.ncv:
        mass = options.get("M")
        w, v = scipy.linalg.eig(
            operator.to_dense(), None if mass is None else as_operator(mass).to_dense()
        )
    else:
        # With a complex shift, only complex arithmetic finds the nearest eigenvalues.
        dtype = np.promote_types(operator.dtype, "f" if target.is_mirrored else "F")
        if operator.matrix is not None:
            source = source.astype(dtype)
        elif dtype != operator.dtype:
            source = scipy.sparse.linalg.LinearOperator(
                source.shape, lambda x: operator.forward(x) * operator.unit, dtype=dtype
            )
        w, v = scipy.sparse.linalg.eigs(
            source,
            k,
            sigma=request.sigma,
            which="LM" if request.sigma is not None and request.which == "SM" else request.which,
            maxiter=None if request.can_give_up else iteration.maxiter,
            rng=iteration.rng,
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
    normal: Callable[[Spectrum], Sequence[Array]],
    general: Callable[[Array], Sequence[Any]],
    tol: float | None,
    nonnormal: Policy,
    method: Method,
) -> list[Array]:
    """The partial Schur form. The two functions format it, as in `_routes.evaluate`."""
    checks.check_choice("nonnormal", nonnormal)
    checks.check_choice("method", method)
    operator = as_operator(a)
    asked = request(operator, k, which)
    target, spectrum = asked.target, solve(asked, tol, nonnormal, method)
    if spectrum is not None:
        values = spectrum.values[0]
        best = target.best(values, k + 1)
        if not (spectrum.is_real and values[best[k - 1]].imag > 0):
            best = best[:k]
        return [x[0] for x in normal(spectrum.columns(best[None]).canonical())]

    w, v = general_eigs(asked)
    if operator.is_real:  # each pair once, whether SciPy returned one of its members or both
        lone = (w.imag >= 0) | ~np.isin(w.conj(), w)
        spanning = np.concatenate([v.T[lone].real, v.T[lone].imag])
        v = spanning[spanning.any(axis=1)].T
    basis = np.linalg.qr(v)[0].astype(operator.dtype)
    images = np.column_stack([operator.forward(x) for x in basis.T]) * operator.unit
    t, z, *sdim = general(basis.conj().T @ images)
    return [t, basis @ z, *sdim]
