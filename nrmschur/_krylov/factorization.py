"""Solving with A - shift I: what it would cost, and a factorization at a shift that is usable."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee, structural_rank
from scipy.sparse.linalg import LinearOperator, gmres, splu

from .._core import tolerances
from .._core.errors import NoConvergence
from .._core.types import Array
from .problem import Problem
from .vectors import length

_MAX_MOVES = 12
_MOVE_GROWTH = 1024  # after a move that the diagonal has absorbed
_PIVOT_THRESHOLD = 0.1  # a diagonal pivot of this share of its column keeps the symmetric order
_DOMINANCE = 2.001  # the most that a row may sum to, in its diagonal entries
_PLANAR = 3  # a graph whose separator squared is under this many times n fills in like a grid
_MAX_DENSE_ORDER = 20000  # of the block that a factorization ends in; it takes gigabytes
_FACTOR_COST = 8  # SuperLU on a cube takes as long as this many multiplications, per order cubed
_CUBE_LEVELS = 30  # n over the order, for the cubes on which that matters
_NARROW_PANEL = 4  # columns that SuperLU takes at a time; more pay only if the fill is heavy
_GMRES_VECTORS = 100
_SYMMETRIC_ORDER = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}


class Factors(NamedTuple):
    solve: Callable[[Array], Array]
    shift: complex
    cost: float  # of a solve, in multiplications


def products_per_factorization(problem: Problem) -> float:
    """How many products with A take as long as factorizing it, or 0 if that costs little.

    The factors end in a dense block as large as a separator of the graph. A level of a
    breadth-first search is one, so the bandwidth in that order is an estimate. The median row is
    taken, since a few dense rows cause little fill.
    """
    operator, n = problem.operator, problem.operator.n
    if not scipy.sparse.issparse(operator.matrix) or not operator.matrix.nnz:
        return 0
    pattern, place = operator.matrix, np.empty(n, np.int32)
    if not problem.structure.axis:
        pattern = scipy.sparse.csr_array(abs(pattern) + abs(pattern).T)
    place[reverse_cuthill_mckee(pattern, symmetric_mode=True)] = np.arange(n)
    filled = np.flatnonzero(np.diff(pattern.indptr))
    first = np.minimum.reduceat(place[pattern.indices], pattern.indptr[filled])
    order = float(np.median(place[filled] - first))
    if order < (_PLANAR * n) ** 0.5:
        return 0
    blocks = max(1, n / (_CUBE_LEVELS * order))  # a long graph is a row of cubes
    return _FACTOR_COST * blocks * order**3 / operator.cost if order <= _MAX_DENSE_ORDER else np.inf


def solver(problem: Problem, sigma: complex) -> Factors:
    if problem.is_stored:
        return _clear_of_eigenvalues(problem, sigma)
    is_a_alone = problem.operator.matrix is not None and not sigma
    factors = _factorize(problem.operator.matrix.copy(), 0.0, None) if is_a_alone else None
    return factors or _iterate(problem, sigma)


def _clear_of_eigenvalues(problem: Problem, sigma: complex) -> Factors:
    """The factors at sigma, or just beside it if that is an eigenvalue to rounding.

    Rounding is judged at the scale of A on that eigenvector, not at the norm of A. In a band of
    eigenvalues that leaves no room, a shift that went further would only lose the wanted ones.
    """
    operator, mass = problem.operator, problem.mass
    clearance, rows = tolerances.SHIFT_CLEARANCE * problem.eps, operator.row_scales + abs(sigma)
    # The way out of the spectrum is away from its mean, or on a circle along the radius.
    away = sigma / abs(sigma) if sigma.imag else np.sign(sigma - problem.structure.mean.real) or 1.0
    probe, step = operator.probe(0)[0].astype(problem.dtype), 0.0
    # Graph Laplacians and Markov chains are singular on a constant, which costs little to see.
    if (
        np.abs(operator.matrix.sum(axis=1) - sigma * mass.times(np.ones_like(probe)))
        <= clearance * rows
    ).all():
        step = 2 * clearance * rows.mean()
    panel = None if products_per_factorization(problem) else _NARROW_PANEL

    def factors_at(step: float) -> Factors | None:
        shift = sigma + float(step) * away
        shifted = operator.matrix - shift * mass.matrix(operator.n)
        return _factorize(shifted.astype(problem.dtype), shift, panel)

    for _ in range(_MAX_MOVES):
        factors = factors_at(step)
        x = None if factors is None else factors.solve(probe)
        if factors is None or x is None or not length(x) < 1e290:
            # The next move must show in the smallest row that has absorbed this one.
            least = rows[rows * clearance > step].min(initial=rows.max() or 1.0)
            step = max(_MOVE_GROWTH * step, 2 * clearance * least, 1e-280)
            continue
        x = factors.solve(mass.times(x / mass.length(x)))  # the power method's second step
        needed = clearance * problem.own_scale(x, sigma)
        if needed * mass.length(x) < 1:
            return factors
        if step > 1.5 * needed:  # it is clear of sigma, and has met another eigenvalue
            return factors_at(needed * tolerances.FEW_ULPS / tolerances.SHIFT_CLEARANCE) or factors
        step = max(2 * step, 2 * needed)
    raise np.linalg.LinAlgError(
        "A - sigma I is singular to working precision at `sigma` and at every shift tried near it. "
        "Choose a `sigma` outside this cluster of eigenvalues."
    )


def _factorize(shifted: Any, shift: complex, panel: int | None) -> Factors | None:
    """None if a pivot is exactly zero. It may change `shifted`."""
    n = shifted.shape[0]
    if not scipy.sparse.issparse(shifted):
        # lu_factor would warn of a zero pivot, and no filter can stop that for one thread alone.
        *lu, singular = scipy.linalg.get_lapack_funcs("getrf", [shifted])(shifted)
        return None if singular else Factors(lambda x: scipy.linalg.lu_solve(lu, x), shift, n * n)
    shifted = shifted.tocsr()
    shifted.eliminate_zeros()
    # SuperLU misreads a pattern that no values can make regular: it prints, or runs out of memory.
    if not shifted.diagonal().all() and structural_rank(shifted) < n:
        return None
    remedy = (
        "Pass `OPinv`, or a LinearOperator in place of the matrix, which is searched by products "
        "alone."
    )
    lu = _superlu(shifted, "A - sigma I", remedy, panel_size=panel, **_ordering(shifted))
    return None if lu is None else _sparse_factors(lu, shift)


def _superlu(matrix: Any, name: str, remedy: str, **options: Any) -> Any:
    """The factors of the transpose of a CSR matrix, or None if a pivot is exactly zero."""
    try:
        # SuperLU's transposed solve has less overhead, and padding supernodes only adds to it.
        return splu(matrix.T, relax=1, **options)
    except RuntimeError as error:
        if "singular" in str(error):
            return None
        raise MemoryError(f"SuperLU could not factorize {name} ({error}). {remedy}") from error


def _sparse_factors(lu: Any, shift: complex) -> Factors:
    return Factors(lambda x: lu.solve(x, "T"), shift, 4 * lu.nnz)


def _ordering(shifted: Any) -> dict[str, Any]:
    """An order for A + A^T about halves the fill, as long as the pivots stay on the diagonal.

    They do if it dominates. Otherwise row exchanges can multiply the fill.
    """
    moduli = abs(shifted)
    if (moduli.sum(axis=1) > _DOMINANCE * moduli.diagonal()).any():
        return {}
    return _SYMMETRIC_ORDER | {"diag_pivot_thresh": _PIVOT_THRESHOLD}


def factorize_definite(matrix: Any) -> Factors | None:
    """Without pivoting. None unless all pivots are positive, as they are for a definite matrix."""
    if scipy.sparse.issparse(matrix):
        lu = _superlu(matrix, "M", "Pass `Minv`.", diag_pivot_thresh=0, **_SYMMETRIC_ORDER)
        is_definite = lu and (lu.perm_r == lu.perm_c).all() and (lu.U.diagonal().real > 0).all()
        return _sparse_factors(lu, 0) if is_definite else None
    try:
        factor = scipy.linalg.cho_factor(matrix, check_finite=False)
    except np.linalg.LinAlgError:
        return None
    return Factors(partial(scipy.linalg.cho_solve, factor, check_finite=False), 0, matrix.size)


def _iterate(problem: Problem, sigma: complex) -> Factors:
    """Solves by GMRES, as SciPy does for an operator."""
    operator, n = problem.operator, problem.operator.n
    shifted = LinearOperator(
        (n, n), lambda x: operator.forward(x) - sigma * problem.mass.times(x), dtype=problem.dtype
    )
    goal = max(tolerances.INNER_SHARE * problem.iteration.tol, tolerances.ROUNDING * problem.eps)

    def solve(b: Array) -> Array:
        x, left = np.zeros_like(b), length(b)
        for _ in range(n // _GMRES_VECTORS + 10):
            # The residual that rounding leaves grows with the solution.
            floor = problem.eps * (length(operator.row_scales * x) + abs(sigma) * length(x))
            x, unfinished = gmres(
                shifted, b, x, rtol=goal, atol=4 * floor, restart=_GMRES_VECTORS, maxiter=10
            )
            if not unfinished:
                return x
            before, left = left, length(b - shifted @ x)
            if left > before / 2:  # it stagnates
                break
        message = "No convergence: GMRES cannot solve with A - sigma I. Pass `OPinv`."
        raise NoConvergence.without_results(message, n)

    return Factors(solve, sigma, _GMRES_VECTORS * operator.cost)
