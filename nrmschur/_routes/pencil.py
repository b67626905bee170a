"""A x = lambda M x for a positive definite M: scaling the pencil, and checking M.

With a diagonal D of powers of two, D M D has a diagonal of about one. D A D and D M D have the same
eigenvalues as A and M, without any rounding error, and the units of the unknowns no longer matter.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from .._core import checks, errors
from .._core.spectrum import Spectrum
from .._core.types import Array, Policy
from .._krylov.mass import Mass, NotDefinite
from .._krylov.operator import Operator
from .._krylov.structure import asymmetry
from .._krylov.vectors import length
from . import partial


def solve(
    request: partial.Request, M: Any, selections: Sequence[partial.Selection], nonnormal: Policy
) -> Spectrum | None:
    """As `partial.solve`, with vectors that are orthonormal in the inner product of M."""
    a, m = request.operator, partial.as_operator(M, "`M`")
    if m.n != a.n:
        raise ValueError(f"`M` must have shape {(a.n, a.n)}, not {(m.n, m.n)}.")
    try:
        d = _scales(m)
        spectrum = partial.solve(_scaled_request(request, m, d), selections, nonnormal, "lanczos")
    except NotDefinite:
        cause = "`M` is not Hermitian and positive definite, or too ill-conditioned to show that."
        errors.report(nonnormal, cause, errors.NEEDS_DEFINITE)
        return None
    except errors.NoConvergence as error:
        error.eigenvectors = error.eigenvectors * d[:, None]
        raise
    if spectrum is None:
        return None
    return spectrum._replace(rows=(spectrum.rows * d).astype(np.promote_types(a.dtype, m.dtype)))


def _scales(m: Operator) -> Array:
    """The diagonal of D. That of an operator is not known, so it gets a multiple of I."""
    diagonal = np.full(m.n, length(m.probe(0)[1])) if m.matrix is None else m.matrix.diagonal().real
    if not (diagonal > 0).all():
        raise NotDefinite
    return np.ldexp(1.0, -(np.frexp(diagonal.astype(float) * m.unit)[1] // 2))


def _scaled_request(request: partial.Request, m: Operator, d: Array) -> partial.Request:
    """It is in double precision, where a shift keeps its digits, unless one of the caller's
    functions works in single."""
    a, iteration = request.operator, request.iteration
    has_solves = bool(iteration.inverse or iteration.mass_inverse)
    is_single = any((has_solves or x.matrix is None) and x.dtype.char in "fF" for x in (a, m))
    dtype = np.promote_types("f" if is_single else "d", "f" if a.is_real and m.is_real else "F")
    d = d.astype(np.finfo(dtype).dtype)

    def scaled(solve: Callable[[Array], Array] | None) -> Callable[[Array], Array] | None:
        return None if solve is None else lambda x: solve(x / d) / d

    iteration = replace(
        iteration,
        v0=None if iteration.v0 is None else iteration.v0 * (d.min() / d),
        inverse=scaled(iteration.inverse),
        mass_inverse=scaled(iteration.mass_inverse),
    )
    accepted = max(checks.accepted_residual(iteration.tol, x.dtype) for x in (a, m))
    a, m = _scaled(a, d, dtype), _scaled(m, d, dtype)
    accepted = partial.allow_noise(m, iteration, accepted, "the matvec of `M`")
    if not (m.finite and m.unit == 1 and asymmetry(m, 1) <= accepted):
        raise NotDefinite
    if not a.finite:
        raise ValueError("The eigenvalues of A and `M` overflow. Scale one of the two.")
    a.eps = max(a.eps, m.eps)
    mass = Mass(m, iteration.mass_inverse)
    return partial.Request(a, iteration, accepted, mass)


def _scaled(x: Operator, d: Array, dtype: np.dtype[Any]) -> Operator:
    """D X D."""
    if x.matrix is None:
        return Operator(
            LinearOperator((x.n, x.n), lambda v: x.forward(d * v) * x.unit * d, dtype=dtype)
        )
    with np.errstate(over="ignore"):
        if not scipy.sparse.issparse(x.matrix):
            return Operator(d[:, None] * x.matrix.astype(dtype) * x.unit * d)
        rows, columns, entries = x.matrix.indptr, x.matrix.indices, x.matrix.data.astype(dtype)
        entries = np.repeat(d, np.diff(rows)) * entries * x.unit * d[columns]
    return Operator(scipy.sparse.csr_array((entries, columns, rows), shape=(x.n, x.n)))
