"""The positive definite M of A x = lambda M x, as the inner product of a search.

M^-1 A and (A - sigma M)^-1 M are Hermitian in x^H M y, so nothing else about the search changes.
M is expected to be scaled to a diagonal of about one, which makes most mass matrices well
conditioned.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, cg

from .._core import tolerances
from .._core.errors import NoConvergence
from .._core.types import Array
from . import bounds, factorization
from .operator import Operator
from .vectors import Basis, InnerProduct, length

_STEPS_BEFORE_FACTORIZING = 200
_STEPS_FOR_OPERATOR = 30_000  # enough for a condition number of 1e7
_SOLVE_COST = 10  # products; a guess
_INVERSE_STEPS = 5  # the norm of M^-1 only scales tolerances


class NotDefinite(Exception):
    """M is not positive definite to working precision."""


class Mass(InnerProduct):
    """Raises NotDefinite. `inverse` is the caller's `Minv`."""

    def __init__(self, operator: Operator, inverse: Callable[[Array], Array] | None) -> None:
        self._operator, self._inverse = operator, inverse
        self.is_stored, self.cost = operator.matrix is not None, _SOLVE_COST * operator.cost
        least, self.norm = self._spectrum_range()
        if not least > tolerances.DEFAULT_RESIDUAL * np.finfo(operator.dtype).eps * self.norm:
            raise NotDefinite
        self.inverse_norm = 1 / least

    def _spectrum_range(self) -> tuple[float, float]:
        """The pivots of the tridiagonal matrix are positive as long as its Ritz values are. Their
        product over the couplings is |p(0)|, which rules out eigenvalues at or under zero as in
        `Arnoldi.certainty`. If that takes too long, the pivots of M itself decide."""
        n, start = self._operator.n, self._operator.probe(0)[0]
        steps = _STEPS_BEFORE_FACTORIZING if self.is_stored else _STEPS_FOR_OPERATOR
        entries: list[tuple[float, float]] = []
        pivot, before, share = 1.0, 0.0, 1.0
        for diagonal, coupling in bounds.lanczos_entries(self.times, start, steps):
            entries.append((diagonal, coupling))
            pivot, before = diagonal - before**2 / pivot, coupling
            if not pivot > 0:
                raise NotDefinite
            share *= coupling / pivot
            if share * math.sqrt(n) < tolerances.MISS_RISK:
                return bounds.ritz_range(entries)
        if not self.is_stored:
            raise NotDefinite
        of_inverse = list(bounds.lanczos_entries(self._factors.solve, start, _INVERSE_STEPS))
        return 1 / bounds.ritz_range(of_inverse)[1], bounds.ritz_range(entries)[1]

    @cached_property
    def _factors(self) -> factorization.Factors:
        factors = factorization.factorize_definite(self._operator.matrix)
        if factors is None:
            raise NotDefinite
        return factors

    def times(self, x: Array) -> Array:
        return self._operator.forward(x) if x.ndim == 1 else self._operator.forward_rows(x)

    def solve(self, x: Array) -> Array:
        if self._inverse:
            return self._inverse(x)
        if self.is_stored:
            return self._factors.solve(x)
        size, mass = length(x) or 1.0, LinearOperator((len(x),) * 2, self.times, dtype=x.dtype)
        solution, unfinished = cg(
            mass, x / size, rtol=self._operator.eps, maxiter=3 * _STEPS_FOR_OPERATOR
        )
        if unfinished:
            message = "No convergence: conjugate gradients cannot solve with M. Pass `Minv`."
            raise NoConvergence.without_results(message, len(x))
        return solution * size

    def matrix(self, n: int) -> Any:
        return self._operator.matrix

    def length(self, x: Array, weighted: Array | None = None) -> float:
        size = length(x)  # a scale that keeps the square in range
        if not size > np.finfo(x.dtype).tiny:
            return 0.0
        weighted = self.times(x) if weighted is None else weighted
        return size * math.sqrt(max(np.vdot(x * (1 / size), weighted).real / size, 0))

    def gram(self, basis: Basis) -> Array:
        return basis.rows.conj() @ basis.weighted.T

    def weighted_like(self, rows: Array) -> Array:
        return np.zeros(rows.shape, rows.dtype)

    def whitening(self, row_scales: Array) -> Array:
        """A dense W with W^H M W = I, for an A with these row scales.

        It is the inverse of a Cholesky factor whose pivots go from the least stiff unknown to the
        stiffest. W^H A W is then graded, and its large entries do not swamp the small ones.
        """
        floor = row_scales[row_scales > 0].min(initial=row_scales.max() or 1.0)
        least = np.finfo(row_scales.dtype).tiny ** 0.5
        weights = np.sqrt(np.maximum(floor / np.maximum(row_scales, floor), least))
        weighted = weights[:, None] * self._operator.to_dense() * weights
        pstrf, trtri = scipy.linalg.get_lapack_funcs(("pstrf", "trtri"), [weighted])
        factor, order, rank, _ = pstrf(weighted, tol=0)
        if rank < len(weights):
            raise NotDefinite
        return weights[:, None] * np.triu(trtri(factor)[0])[np.argsort(order)]
