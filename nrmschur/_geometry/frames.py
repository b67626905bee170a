"""Frames, which are matrices with orthonormal columns: the check of data, and its projection."""

from collections.abc import Callable

import numpy as np

from .._core import checks, tolerances
from .._core.types import Array

MAX_POLISH_STEPS = 12  # convergence is quadratic from singular values between 0.1 and 1.7


def accepted_distance(tol: float | None, n: int) -> float:
    given = checks.check_tolerance("tol", tol)
    return given or tolerances.HALF_PRECISION + tolerances.ENTRY_DRIFT * n**0.5


def nearest_frames(stack: Array, accepted: float, name: Callable[[int], str]) -> Array:
    """Check a flat stack and project it; it is returned itself if it needs no projection."""
    change, distances = excess(stack)
    if (i := checks.first_index(~(distances <= accepted))) is not None:
        if not np.isfinite(stack[i]).all():
            raise checks.not_finite(f"{name(i)} is")
        raise ValueError(
            f"{name(i)} is not orthogonal: its distance to a matrix with orthonormal columns is "
            f"about {distances[i]:.1e}, above tol={accepted:.1e}. Orthogonalize it, or raise tol."
        )
    rounding = tolerances.ROUNDING * checks.EPS[stack.dtype.char]
    rough = np.flatnonzero(distances > rounding)
    if rough.size:
        stack, change = stack.copy(), change[rough]
    for _ in range(MAX_POLISH_STEPS):
        if not rough.size:
            return stack
        stack[rough] -= stack[rough] @ change  # Newton-Schulz
        change, distances = excess(stack[rough])
        unfinished = ~(distances <= rounding)
        rough, change = rough[unfinished], change[unfinished]
        if not (distances <= 1).all():
            break
    raise ValueError(f"{name(rough[0])} is not orthogonal, and too far from it to be projected.")


def excess(stack: Array) -> tuple[Array, Array]:
    """(U^T U - I) / 2, and its norm / sqrt(p), which is the distance to a frame to first order."""
    p = stack.shape[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        change = (stack.mT @ stack - np.eye(p, dtype=stack.dtype)) / 2
        return change, np.sqrt(np.einsum("kij,kij->k", change, change) / max(p, 1))
