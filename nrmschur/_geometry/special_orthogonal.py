"""Geometry of SO(n) on flat stacks: projection, logarithm and exponential."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._core import checks, errors, tolerances
from .._core.broadcasting import flat
from .._core.spectrum import Spectrum
from .._core.types import Array
from .._dense import driver as dense
from .._dense.shortcuts import Shortcut, is_on
from .._functions import pipeline
from .._functions.exponential import Exponential
from . import compiled, frames
from .small_angles import small_logs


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


def checked_rotations(a: Any, name: str, tol: float | None) -> Array:
    """The caller's argument of this name, checked and projected."""
    matrices = checks.as_working(as_real_matrices(a, name))
    checks.check_fits(matrices.shape, matrices.dtype)
    member = partial(errors.name_argument, name, matrices.shape[:-2])
    accepted = frames.accepted_distance(tol, matrices.shape[-1])
    return nearest_rotations(flat(matrices), accepted, member).reshape(matrices.shape)


def nearest_rotations(stack: Array, accepted: float, name: Callable[[int], str]) -> Array:
    """Check the stack and project it onto SO(n); it is returned itself if it is there already."""
    limit = min(accepted, tolerances.ROUNDING * checks.EPS[stack.dtype.char])
    is_small = stack.shape[-1] <= compiled.MAX_ORDER and is_on(Shortcut.SMALL_ROTATIONS)
    if is_small and compiled.are_rotations(stack, limit):
        return stack
    stack = frames.nearest_frames(stack, accepted, name)
    if (i := checks.first_index(np.linalg.slogdet(stack).sign < 0)) is not None:
        raise ValueError(
            f"{name(i)} is a reflection (determinant -1), not a rotation. Negating one of its "
            "columns makes it one."
        )
    return stack


def skew_part(x: Array) -> Array:
    return (x - x.mT) / 2


def between(first: Array, second: Array) -> Array:
    """first^T second, in a form whose skew part keeps its digits when the two are close."""
    product = first.mT @ (second - first)
    np.einsum("...ii->...i", product)[...] += 1
    return product


def logarithms(rotations: Array) -> tuple[Array, Array]:
    """The exactly skew-symmetric logarithms, and how far each largest angle is from pi at least."""
    if rotations.shape[-1] == 3 and is_on(Shortcut.SMALL_ROTATIONS):
        logs, clearances = np.empty(rotations.shape, rotations.dtype), np.empty(len(rotations))
        compiled.spatial_logs(rotations, logs, clearances)
        return logs, clearances
    logs, done = small_logs(rotations)
    clearances = np.full(len(done), np.pi / 2)
    if not done.all():
        rest = ~done if done.any() else slice(None)
        spectrum = _decompose(rotations[rest])
        # The -1s of a rotation are even in number and directly follow the pairs.
        angles = np.abs(np.angle(spectrum.values[:, :-1:2]))
        values = np.zeros_like(spectrum.values)
        values.imag[:, :-1:2], values.imag[:, 1::2] = angles, -angles
        logs[rest] = pipeline.compose(spectrum, values, rotations[rest])
        clearances[rest] = np.pi - angles.max(axis=1, initial=0)
    return logs, clearances


def exponentials(skews: Array) -> Array:
    """Of exactly skew-symmetric matrices."""
    run = dense.start(skews, 0)
    assert run is not None
    (result,), _ = pipeline.evaluate(run, Exponential(), False, True)
    if not run.is_done:
        raise np.linalg.LinAlgError("The exponential of a skew-symmetric matrix failed its check.")
    return result


def advance(x: Array, direction: Array) -> Array:
    """expm(direction) x for a skew-symmetric direction, made orthogonal again."""
    x = exponentials(skew_part(direction)[None]) @ x
    return (x - x @ frames.excess(x)[0])[0]


def _decompose(stack: Array) -> Spectrum:
    accepted = checks.accepted_residual(None, stack.dtype)
    spectrum = dense.decompose(stack, accepted)
    if not (spectrum.departures <= accepted).all():
        raise np.linalg.LinAlgError("The Schur decomposition of a rotation failed its check.")
    return spectrum
