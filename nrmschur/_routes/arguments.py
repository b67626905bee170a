"""The arguments that `normal_eigs` and `normal_eigsh` share with SciPy's ARPACK wrappers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import aslinearoperator

from .._core import checks
from .._core.types import Array, Policy
from .._krylov.operator import checked_product
from .._krylov.problem import Progress
from . import partial


def checked(
    A: Any,
    k: int,
    M: Any,
    sigma: complex | None,
    v0: ArrayLike | None,
    ncv: int | None,
    maxiter: float | None,
    tol: float | None,
    Minv: Any,
    OPinv: Any,
    rng: Any,
    nonnormal: Policy,
    callback: Callable[[Progress], object] | None,
) -> tuple[partial.Request, complex | None]:
    """The request, and the shift."""
    checks.check_choice("nonnormal", nonnormal)
    tol = checks.check_tolerance("tol", tol)
    if M is None and Minv is not None:
        raise ValueError("`Minv` has no meaning without `M`.")
    if sigma is None and OPinv is not None:
        raise ValueError("`OPinv` has no meaning without `sigma`.")
    operator = partial.as_operator(A)
    request = partial.request(operator, k, ncv, maxiter, rng)
    iteration = request.iteration
    # As in SciPy, a tolerance under the working precision asks for that precision.
    iteration.tol = tol if tol > checks.accepted_residual(None, operator.dtype) else 0.0
    iteration.callback, iteration.has_shift = callback, sigma is not None
    iteration.v0 = None if v0 is None else _start_vector(v0, operator.n)
    iteration.inverse = None if OPinv is None else _inverse("OPinv", OPinv, operator.n)
    iteration.mass_inverse = None if Minv is None else _inverse("Minv", Minv, operator.n)
    return request, None if sigma is None else _shift(sigma)


def _shift(sigma: complex) -> complex:
    """A real shift is a float, so that it keeps real vectors real."""
    number = checks.as_numbers(sigma, "sigma")
    if number.ndim or number.dtype.kind not in "iufc" or not np.isfinite(number):
        raise ValueError(f"`sigma` must be a finite number, not {sigma!r}.")
    return complex(number) if number.imag else float(number.real)


def _start_vector(v0: ArrayLike, n: int) -> Array:
    start = checks.as_working(checks.as_numbers(v0, "v0")).ravel()
    if start.size != n or not np.isfinite(start).all() or not start.any():
        raise ValueError(f"`v0` must be a finite, nonzero vector of length {n}.")
    return start / np.abs(start).max()


def _inverse(name: str, inverse: Any, n: int) -> Callable[[Array], Array]:
    operator = aslinearoperator(inverse)
    if operator.shape != (n, n):
        raise ValueError(f"`{name}` must have shape {(n, n)}, not {operator.shape}.")
    return lambda x: checked_product(operator.matvec, f"inverse `{name}`", x)
