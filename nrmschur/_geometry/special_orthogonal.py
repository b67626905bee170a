"""Geometry of SO(n) on flat stacks: projection, logarithm and exponential."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import checks, tolerances
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import stacks
from .._functions.compose import assemble
from . import small_rotations
from .small_angles import small_logs

_MAX_POLISH_STEPS = 12  # convergence is quadratic from singular values between 0.1 and 1.7


def unwrap(a: Any) -> Any:
    """The matrices of a SciPy Rotation or of a sequence of them. Anything else stays as it is."""
    module = sys.modules.get("scipy.spatial.transform")  # slow to import, and unused if it is not
    if module is None or type(a) is np.ndarray:
        return a
    if isinstance(a, list | tuple) and any(isinstance(x, module.Rotation) for x in a):
        return [unwrap(x) for x in a]
    return a.as_matrix() if isinstance(a, module.Rotation) else a


def as_real_matrices(a: Any, name: str) -> Array:
    """`a` as an array of shape (..., n, n). It is not converted, so it may be memory-mapped."""
    a = checks.as_square(unwrap(a))
    check_layout(a, name)
    return a


def check_layout(a: Any, name: str) -> None:
    checks.check_square(a.shape)
    checks.check_order(a.shape[-1])
    if checks.working_type(a.dtype).kind == "c":
        raise ValueError(f"`{name}` must be real. For unitary matrices use normal_logm.")


def accepted_distance(tol: float | None, n: int) -> float:
    given = tol is not None and checks.check_real("tol", tol, 0)
    return given or tolerances.HALF_PRECISION + tolerances.ENTRY_DRIFT * n**0.5


def nearest_rotations(stack: Array, accepted: float, name: Callable[[int], str]) -> Array:
    """Check the stack and project it onto SO(n); it is returned itself if it is there already."""
    rounding = tolerances.ROUNDING * checks.EPS[stack.dtype.char]
    is_small = stack.shape[-1] <= small_rotations.MAX_ORDER
    if is_small and small_rotations.are_rotations(stack, min(accepted, rounding)):
        return stack
    excess, distances = _excess(stack)
    for i in np.flatnonzero(~(distances <= accepted))[:1]:
        if not np.isfinite(stack[i]).all():
            raise checks.not_finite(f"{name(i)} is")
        raise ValueError(
            f"{name(i)} is not orthogonal: its distance to an orthogonal matrix is about "
            f"{distances[i]:.1e}, above tol={accepted:.1e}. Orthogonalize it, or raise tol."
        )
    for i in np.flatnonzero(np.linalg.slogdet(stack).sign < 0)[:1]:
        raise ValueError(
            f"{name(i)} is a reflection (determinant -1), not a rotation. Negating one of its "
            "columns makes it one."
        )
    rough = np.flatnonzero(distances > rounding)
    if rough.size:
        stack, excess = stack.copy(), excess[rough]
    for _ in range(_MAX_POLISH_STEPS):
        if not rough.size:
            return stack
        stack[rough] -= stack[rough] @ excess  # Newton-Schulz
        excess, distances = _excess(stack[rough])
        unfinished = ~(distances <= rounding)
        rough, excess = rough[unfinished], excess[unfinished]
        if not (distances <= 1).all():
            break
    raise ValueError(f"{name(rough[0])} is not orthogonal, and too far from it to be projected.")


def _excess(stack: Array) -> tuple[Array, Array]:
    """(R^T R - I) / 2, and its norm / sqrt(n), which is the distance to O(n) to first order."""
    n = stack.shape[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        excess = (stack.mT @ stack - np.eye(n, dtype=stack.dtype)) / 2
        return excess, np.sqrt(np.einsum("kij,kij->k", excess, excess) / max(n, 1))


def between(first: Array, second: Array) -> Array:
    """first^T second, in a form whose skew part keeps its digits when the two are close."""
    product = first.mT @ (second - first)
    np.einsum("...ii->...i", product)[...] += 1
    return product


def logarithms(rotations: Array) -> tuple[Array, Array]:
    """The exactly skew-symmetric logarithms, and how far each largest angle is from pi at least."""
    if rotations.shape[-1] == 3:
        logs, clearances = np.empty(rotations.shape, rotations.dtype), np.empty(len(rotations))
        small_rotations.spatial_logs(rotations, logs, clearances)
        return logs, clearances
    logs, done = small_logs(rotations)
    clearances = np.full(len(done), np.pi / 2)
    if not done.all():
        rest = ~done if done.any() else slice(None)
        spectrum = _decompose(rotations[rest])
        # The -1s of a rotation are even in number and directly follow the pairs.
        angles = np.abs(np.angle(spectrum.values[:, :-1:2]))
        logs[rest] = assemble(spectrum.rows, None, angles)
        clearances[rest] = np.pi - angles.max(axis=1, initial=0)
    return logs, clearances


def advance(x: Array, direction: Array) -> Array:
    """expm(direction) x for a skew-symmetric direction, made orthogonal again."""
    spectrum = _decompose(direction[None])
    angles = spectrum.values.imag
    expm1 = assemble(spectrum.rows, -2 * np.sin(angles / 2) ** 2, np.sin(angles[:, :-1:2]))
    x = x + expm1 @ x
    return (x - x @ _excess(x)[0])[0]


def _decompose(stack: Array) -> Spectrum:
    accepted = checks.accepted_residual(None, stack.dtype)
    spectrum = stacks.decompose(stack, accepted)
    if not (spectrum.departures <= accepted).all():
        raise np.linalg.LinAlgError("The Schur decomposition of a rotation failed its check.")
    return spectrum
