"""The whole decomposition of a real operator, which is touched only through products.

Lanczos gives an orthogonal Q in which the skew part is tridiagonal. The dense route finds
nothing left to reduce in Q^T A Q, and takes the remaining steps.
"""

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from .._core import tolerances
from .._core.checks import EPS
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import driver as dense
from .arnoldi import Arnoldi
from .operator import Operator
from .vectors import random_vector

_MAX_STACKED_ORDER = 32  # components this small are decomposed together, as a dense stack
_PROBE_MARGIN = 4  # by which two probes may overestimate a residual


def decompose(operator: Operator, accepted: float, tol: float) -> Spectrum:
    if not operator.finite or operator.n == 0:
        return dense.decompose(operator.to_dense()[None], accepted, tol)
    operator.check_adjoint(accepted)
    spectrum = None
    if scipy.sparse.issparse(operator.matrix):
        spectrum = _by_components(operator, accepted, tol)
    if spectrum is None:
        spectrum = _connected(operator, accepted, tol)
    if spectrum.departures[0] > accepted:
        return spectrum
    return spectrum._replace(values=spectrum.values * operator.unit)


def _connected(operator: Operator, accepted: float, tol: float) -> Spectrum:
    n, matrix = operator.n, operator.matrix
    basis, tridiagonal, products = _lanczos(operator)
    if products is not None:
        projected = basis @ products.T
    elif abs(matrix + matrix.T).max():
        projected = basis @ (matrix @ basis.T)
    else:
        projected = tridiagonal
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
    if orthogonality > rounding * n**0.5:
        raise np.linalg.LinAlgError("Lanczos lost orthogonality. Pass method='householder'.")
    # A few probes say less than the check of Q^T A Q, unless they show that this was not A.
    is_wrong = residual > _PROBE_MARGIN * accepted
    return spectrum._replace(departures=np.array([residual])) if is_wrong else spectrum


def _errors(operator: Operator, spectrum: Spectrum) -> tuple[float, float]:
    """The relative residual with A itself and the loss of orthogonality, from two probes."""
    z, t = spectrum.vectors[0], spectrum.schur_form()[0]
    x, products = np.transpose([operator.sample(seed) for seed in range(2)], (1, 2, 0))
    inside = z.T @ x
    size = float(np.linalg.norm(t)) * (2 / operator.n) ** 0.5 or 1.0
    residual = float(np.linalg.norm(products - z @ (t @ inside))) / size
    return residual, float(np.linalg.norm(z @ inside - x)) / 2**0.5


def _lanczos(operator: Operator) -> tuple[Array, Array, Array | None]:
    """An orthonormal basis as rows, the skew part in it, and an operator's products with it."""
    n, rng, products = operator.n, np.random.default_rng(0), []

    def skew_product(x: Array) -> Array:
        products.append(operator.forward(x))
        return (products[-1] - operator.adjoint(x)) * 0.5

    product = skew_product if operator.matrix is None else operator.part(1.0, -1).__matmul__
    start = random_vector(rng, n, operator.dtype)
    krylov = Arnoldi(product, 1j, n, np.empty((0, n), operator.dtype), start, rng)
    krylov.fill(n)
    factor, couplings = krylov.cholesky(n), krylov.entries.diagonal(-1)[:-1]
    trsm = scipy.linalg.get_blas_funcs("trsm", [factor])

    def corrected(rows: Array) -> Array:
        return trsm(1.0, factor, rows.T, side=1, overwrite_b=True).T

    tridiagonal = np.diag(couplings, -1) - np.diag(couplings, 1)
    return (
        corrected(krylov.basis[:n]),
        tridiagonal,
        corrected(np.array(products)) if products else None,
    )


def _by_components(operator: Operator, accepted: float, tol: float) -> Spectrum | None:
    """None if there is one component, or one that is not normal relative to its own norm."""
    count, labels = connected_components(operator.matrix != 0, directed=False)
    if count == 1:
        return None
    n, sizes = operator.n, np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    matrix = operator.matrix[order][:, order]
    rows, values, departure = np.zeros((n, n), operator.dtype), np.empty(n, complex), 0.0
    start = 0
    while start < n:
        size = int(sizes[order[start]])
        stop = start + (int((sizes == size).sum()) if size <= _MAX_STACKED_ORDER else size)
        block = matrix[start:stop, start:stop]
        if size <= _MAX_STACKED_ORDER:
            part = dense.decompose(_diagonal_blocks(block.tocoo(), size), accepted, tol)
        else:
            part = decompose(Operator(block), accepted, tol)
        departure = max(departure, part.departures.max())
        if departure > accepted:
            return None
        columns = np.arange(start, stop).reshape(-1, size, 1)
        rows[columns, order[start:stop].reshape(-1, 1, size)] = part.rows
        values[start:stop] = part.values.ravel()
        start = stop
    return Spectrum(rows[None], values[None], np.array([departure])).canonical()


def _diagonal_blocks(matrix: scipy.sparse.coo_array, size: int) -> Array:
    blocks = np.zeros((matrix.shape[0] // size, size, size), matrix.dtype)
    blocks[matrix.row // size, matrix.row % size, matrix.col % size] = matrix.data
    return blocks
