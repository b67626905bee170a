"""Solving with A - shift I: what it would cost, and a factorization at a shift that is usable."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, gmres, splu

from .._core import tolerances
from .._core.types import Array
from .operator import Operator
from .recurrence import length
from .surrogate import Problem

_MAX_MOVES = 12  # each is four times as long as the one before
_PIVOT_THRESHOLD = 0.1  # a diagonal pivot of this share of its column keeps the symmetric order
_DOMINANCE = 2.001  # the most that a row may sum to, in its diagonal entries
_PLANAR = 3  # a graph whose separator squared is under this many times n fills in like a grid
_GMRES_VECTORS = 100


class Factors(NamedTuple):
    solve: Callable[[Array], Array]
    shift: complex
    cost: float  # of a solve, in multiplications


def dense_order(operator: Operator) -> int:
    """The order of the dense block that a factorization ends in, or 0 if it costs little.

    A level of a breadth-first search separates the graph, so the bandwidth in that order is an
    estimate. The median row is taken, since a few dense rows cause little fill.
    """
    if not scipy.sparse.issparse(operator.matrix):
        return 0
    pattern = abs(operator.matrix)
    pattern = scipy.sparse.csr_array(pattern + pattern.T + scipy.sparse.eye_array(operator.n))
    place = np.empty(operator.n, int)
    place[reverse_cuthill_mckee(pattern, symmetric_mode=True)] = np.arange(operator.n)
    first = np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
    width = int(np.median(place - first))
    return width if width**2 > _PLANAR * operator.n else 0


def factorize(problem: Problem, sigma: complex, away: float) -> Factors:
    """At sigma, or just beside it if it is all but an eigenvalue. `away` is the better side."""
    operator = problem.operator
    clearance = tolerances.SHIFT_CLEARANCE * problem.eps * (operator.norm + abs(sigma) or 1.0)
    # On a circle, the way out of the spectrum is along the radius.
    step = 2 * clearance * (sigma / abs(sigma) if sigma.imag else away)
    probe = operator.sample(0)[0].astype(problem.dtype)
    shifts = [sigma, *(sigma + step * 4**move for move in range(_MAX_MOVES))]
    # Graph Laplacians and Markov chains are singular on a constant, which costs little to see.
    is_singular = np.abs(operator.matrix.sum(axis=1) - sigma).max() <= clearance
    for shift in shifts[int(is_singular) :]:
        factors = _factorize(operator.matrix, shift, problem.dtype)
        if factors is None:
            continue
        x = factors.solve(probe)  # two steps of the power method estimate the inverse's norm
        if np.abs(x).max() < 1 / clearance and length(factors.solve(x / length(x))) < 1 / clearance:
            return factors
    raise np.linalg.LinAlgError(
        "A - sigma I is singular to working precision at `sigma` and at every shift tried near it. "
        "Choose a `sigma` outside this cluster of eigenvalues."
    )


def _factorize(matrix: Any, shift: complex, dtype: np.dtype[Any]) -> Factors | None:
    """None if a pivot is exactly zero."""
    n = matrix.shape[0]
    shifted = (matrix - shift * scipy.sparse.eye_array(n)).astype(dtype)
    if not scipy.sparse.issparse(shifted):
        # lu_factor would warn of a zero pivot, and no filter can stop that for one thread alone.
        *lu, singular = scipy.linalg.get_lapack_funcs("getrf", [shifted])(shifted)
        return None if singular else Factors(lambda x: scipy.linalg.lu_solve(lu, x), shift, n * n)
    try:
        # SuperLU's transposed solve has less overhead, and padding supernodes only adds to it.
        sparse_lu = splu(shifted.tocsr().T, relax=1, **_ordering(shifted))
    except RuntimeError as error:
        if "singular" in str(error):
            return None
        raise MemoryError(
            f"SuperLU could not factorize A - sigma I ({error}). Pass `OPinv`, or a LinearOperator "
            "in place of the matrix, which is searched by products alone."
        ) from error
    return Factors(lambda x: sparse_lu.solve(x, "T"), shift, 4 * sparse_lu.nnz)


def _ordering(shifted: Any) -> dict[str, Any]:
    """An order for A + A^T about halves the fill, as long as the pivots stay on the diagonal.

    They do if it dominates. Otherwise row exchanges can multiply the fill.
    """
    moduli = abs(shifted)
    if (moduli.sum(axis=1) > _DOMINANCE * moduli.diagonal()).any():
        return {}
    return {
        "permc_spec": "MMD_AT_PLUS_A",
        "diag_pivot_thresh": _PIVOT_THRESHOLD,
        "options": {"SymmetricMode": True},
    }


def iterate(problem: Problem, sigma: complex) -> Factors:
    """Solves by GMRES, as SciPy does for an operator."""
    operator, n = problem.operator, problem.operator.n
    shifted = LinearOperator((n, n), lambda x: operator.forward(x) - sigma * x, dtype=problem.dtype)
    goal = max(tolerances.INNER_SHARE * problem.tol, tolerances.ROUNDING * problem.eps)

    def solve(b: Array) -> Array:
        x = np.zeros_like(b)
        for _ in range(n // _GMRES_VECTORS + 10):
            # The residual that rounding leaves grows with the solution.
            floor = problem.eps * (operator.norm + abs(sigma)) * length(x)
            x, unfinished = gmres(
                shifted, b, x, rtol=goal, atol=4 * floor, restart=_GMRES_VECTORS, maxiter=10
            )
            if not unfinished:
                return x
        raise np.linalg.LinAlgError("GMRES cannot solve with A - sigma I. Pass `OPinv`.")

    return Factors(solve, sigma, _GMRES_VECTORS * operator.cost)
