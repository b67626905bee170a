"""A Newton step for eigenvectors that are accurate for a transformation, but less so for A.

An error e along an eigenvalue at distance d leaves a residual of e d^2 in A^H A, and of e d in A.
If the first is eps ||A||^2, the second is ||A|| / d times the rounding errors of A. An inverse
likewise gives poor vectors for the images that are small beside its largest.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from .._core.types import Array
from .problem import Problem
from .vectors import EUCLIDEAN

_MIN_STEPS = 50


def correction(problem: Problem, known: Array, form: Array, residuals: Array, goal: float) -> Array:
    """D, as rows, for which A D - M D T is within `goal` of the residuals A Z - M Z T.

    T is the `form`. D is orthogonal to the `known` rows, which hold Z, as in the Jacobi-Davidson
    method. LSQR gets a few dozen steps, and twice the products that the operator has made.
    """
    operator, mass, shape = problem.operator, problem.mass, residuals.shape
    if mass is not EUCLIDEAN:
        known = np.linalg.qr(mass.times(known).T)[0].T

    def outside(d: Array) -> Array:
        return (d - (d @ known.conj().T) @ known).ravel()

    def forward(d: Array) -> Array:
        d = d.reshape(shape)
        return outside(operator.forward_rows(d) - form.T @ mass.times(d))

    def adjoint(d: Array) -> Array:
        d = d.reshape(shape)
        return outside(np.array([problem.adjoint(x) for x in d]) - form.conj() @ mass.times(d))

    residuals = outside(residuals).reshape(shape)
    size = float(np.linalg.norm(residuals)) or 1.0
    sylvester = LinearOperator((residuals.size,) * 2, forward, adjoint, dtype=residuals.dtype)
    steps = _MIN_STEPS + operator.products // len(residuals)
    d = lsqr(
        sylvester, residuals.ravel() / size, atol=0, btol=goal / size, conlim=0, iter_lim=steps
    )[0]
    return (size * d).reshape(shape).astype(residuals.dtype)
