"""A Newton step for eigenvectors that are accurate for A^H A, but less so for A.

An error e along an eigenvalue at distance d leaves a residual of e d^2 in A^H A, and of e d in A.
If the first is eps ||A||^2, the second is ||A|| / d times the rounding errors of A.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from .._core.types import Array
from .problem import Problem


def correction(problem: Problem, known: Array, form: Array, residuals: Array, goal: float) -> Array:
    """D, as rows, for which A D - D T is within `goal` of the residuals A Z - Z T.

    T is the `form`. D is orthogonal to the `known` rows, which hold Z, as in the Jacobi-Davidson
    method. LSQR gets at most as many products as the operator has made so far.
    """
    operator, shape = problem.operator, residuals.shape

    def outside(d: Array) -> Array:
        return (d - (d @ known.conj().T) @ known).ravel()

    def forward(d: Array) -> Array:
        d = d.reshape(shape)
        return outside(operator.forward_rows(d) - form.T @ d)

    def adjoint(d: Array) -> Array:
        d = d.reshape(shape)
        return outside(np.array([problem.adjoint(x) for x in d]) - form.conj() @ d)

    size = float(np.linalg.norm(residuals))
    sylvester = LinearOperator((residuals.size,) * 2, forward, adjoint, dtype=residuals.dtype)
    limits = {"atol": 0, "conlim": 0, "iter_lim": 1 + operator.products // (2 * len(residuals))}
    d = lsqr(sylvester, residuals.ravel() / size, btol=goal / size, **limits)[0]
    return (size * d).reshape(shape).astype(residuals.dtype)
