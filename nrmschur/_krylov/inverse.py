"""Solving with A - sigma I, for shift-and-invert."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import splu

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .operator import Operator, random_vector
from .recurrence import length


class Inverse(NamedTuple):
    """Applies the inverse of A - shift I."""

    solve: Callable[[Array], Array]
    shift: complex


def factorize(operator: Operator, sigma: complex, dtype: np.dtype[Any]) -> Inverse:
    """The inverse at sigma, or at a nearby shift if sigma is all but an eigenvalue."""
    scale = operator.norm + abs(sigma) or 1.0
    clearance = EPS[dtype.char] ** tolerances.SHIFT_CLEARANCE_POWER * scale
    probe, offset = random_vector(np.random.default_rng(0), operator.n, dtype), 0.0
    while True:
        with contextlib.suppress(RuntimeError):
            solve = _factorize(operator.matrix, sigma + offset, dtype)
            x = solve(probe)  # two steps of the power method estimate the inverse's norm
            if np.abs(x).max() < 1 / clearance and length(solve(x / length(x))) < 1 / clearance:
                return Inverse(solve, sigma + offset)
        offset = 2 * (offset + clearance)


def _factorize(matrix: Any, sigma: complex, dtype: np.dtype[Any]) -> Callable[[Array], Array]:
    shifted = (matrix - sigma * scipy.sparse.eye_array(matrix.shape[0])).astype(dtype)
    if scipy.sparse.issparse(shifted):
        return splu(shifted.tocsc()).solve
    # lu_factor would warn of a zero pivot, and no filter can stop that for one thread alone.
    *factors, singular = scipy.linalg.get_lapack_funcs("getrf", [shifted])(shifted)
    if singular:
        raise RuntimeError("Factor is exactly singular")
    return lambda x: scipy.linalg.lu_solve(factors, x)
