"""The whole decomposition of a real LinearOperator, which is touched only through products.

Lanczos gives an orthogonal Q in which the skew part is tridiagonal. The dense route finds
nothing left to reduce in Q^T A Q, and takes the remaining steps. For a stored matrix the recurrence
is a step of the dense route itself (`_dense/lanczos.hpp`), which keeps what the entries show.
"""

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.checks import EPS
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import driver as dense
from .arnoldi import Arnoldi
from .operator import Operator
from .vectors import random_vector

_PROBE_MARGIN = 4  # by which two probes may overestimate a residual


def decompose(operator: Operator, accepted: float, tol: float) -> Spectrum:
    operator.check_adjoint(accepted)
    basis, tridiagonal, products = _lanczos(operator)
    projected = basis @ products.T
    del products
    exact = (projected + projected.T) / 2 + tridiagonal
    # Past rounding they differ only if rmatvec is inexact, and then A itself decides.
    rounding = tolerances.ROUNDING * EPS[operator.dtype.char]
    if np.linalg.norm(projected - exact) <= rounding / 2 * np.linalg.norm(projected):
        projected = exact
    spectrum = dense.decompose(projected[None], accepted, tol, entrywise=False)
    if spectrum.departures[0] > accepted:
        return spectrum
    spectrum = spectrum._replace(rows=spectrum.rows @ basis)
    residual, orthogonality = _errors(operator, spectrum)
    if orthogonality > rounding * operator.n**0.5:
        raise np.linalg.LinAlgError("Lanczos lost orthogonality. Pass method='householder'.")
    # A few probes say less than the check of Q^T A Q, unless they show that this was not A.
    if residual > _PROBE_MARGIN * accepted:
        return spectrum._replace(departures=np.array([residual]))
    return spectrum._replace(values=spectrum.values * operator.unit)


def _errors(operator: Operator, spectrum: Spectrum) -> tuple[float, float]:
    """The relative residual with A itself and the loss of orthogonality, from two probes."""
    z, t = spectrum.vectors[0], spectrum.schur_form()[0]
    x, products = np.transpose([operator.probe(seed) for seed in range(2)], (1, 2, 0))
    inside = z.T @ x
    size = float(np.linalg.norm(t)) * (2 / operator.n) ** 0.5 or 1.0
    residual = float(np.linalg.norm(products - z @ (t @ inside))) / size
    return residual, float(np.linalg.norm(z @ inside - x)) / 2**0.5


def _lanczos(operator: Operator) -> tuple[Array, Array, Array]:
    """An orthonormal basis as rows, the skew part in it, and the operator's products with it."""
    n, rng, products = operator.n, np.random.default_rng(0), []

    def skew_product(x: Array) -> Array:
        products.append(operator.forward(x))
        return (products[-1] - operator.adjoint(x)) * 0.5

    start = random_vector(rng, n, operator.dtype)
    krylov = Arnoldi(skew_product, 1j, n, np.empty((0, n), operator.dtype), start, rng)
    krylov.fill(n)
    factor, couplings = krylov.cholesky(n), krylov.entries.diagonal(-1)[:-1]
    trsm = scipy.linalg.get_blas_funcs("trsm", [factor])

    def corrected(rows: Array) -> Array:
        return trsm(1.0, factor, rows.T, side=1, overwrite_b=True).T

    tridiagonal = np.diag(couplings, -1) - np.diag(couplings, 1)
    return corrected(krylov.basis[:n]), tridiagonal, corrected(np.array(products))
