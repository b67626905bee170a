"""The whole decomposition of a real operator, which is touched only through products.

Lanczos gives an orthogonal Q in which the skew part is tridiagonal. The dense route finds
nothing left to reduce in Q^T A Q, and takes the remaining steps.
"""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from .._core import tolerances
from .._core.checks import EPS
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import stacks
from .operator import Operator, random_vector
from .recurrence import Lanczos

_MAX_STACKED_ORDER = 32  # components this small are decomposed together, as a dense stack


def decompose(operator: Operator, accepted: float, enough: float) -> Spectrum:
    if not operator.finite or operator.n == 0:
        return stacks.decompose(operator.to_dense()[None], accepted, enough)
    operator.check_adjoint(accepted)
    spectrum = None
    if scipy.sparse.issparse(operator.matrix):
        spectrum = _by_components(operator, accepted, enough)
    if spectrum is None:
        spectrum = _connected(operator, accepted, enough)
    if spectrum.departures[0] > accepted:
        return spectrum
    return spectrum._replace(values=spectrum.values * operator.unit)


def _connected(operator: Operator, accepted: float, enough: float) -> Spectrum:
    n, dtype, rng = operator.n, operator.dtype, np.random.default_rng(0)
    images: list[Array] = []

    def product(x: Array) -> Array:
        images.append(operator.forward(x))
        return operator.skew(x, images[-1])

    lanczos = Lanczos(True, product, n, np.empty((0, n)), random_vector(rng, n, dtype), rng)
    lanczos.fill(n)
    basis = lanczos.basis[:n]
    projected = basis @ np.array(images).T
    images.clear()
    exact = (projected + projected.T) / 2 + lanczos.projection()
    # Past rounding they differ only if rmatvec is inexact, and then A itself decides.
    rounding = tolerances.ROUNDING * EPS[dtype.char]
    if np.linalg.norm(projected - exact) <= rounding * np.linalg.norm(projected):
        projected = exact
    spectrum = stacks.decompose(projected[None], accepted, enough, entrywise=False)
    if spectrum.departures[0] > accepted:
        return spectrum
    probe = random_vector(rng, n, dtype)
    if np.linalg.norm(basis @ (probe @ basis) - probe) > n * rounding:
        raise np.linalg.LinAlgError("Lanczos lost orthogonality. Pass method='householder'.")
    return spectrum._replace(rows=spectrum.rows @ basis)


def _by_components(operator: Operator, accepted: float, enough: float) -> Spectrum | None:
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
            part = stacks.decompose(_diagonal_blocks(block.tocoo(), size), accepted, enough)
        else:
            part = decompose(Operator(block), accepted, enough)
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
