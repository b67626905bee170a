"""exp(A), by scaling and squaring or from the spectrum. `exp_choice.pxd` chooses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core import originals, tolerances
from .._core.types import Array
from . import compiled
from .cut import Placed
from .scalar import Function, of_larger, over_expm1


def by_series(stack: Array, from_spectrum: Array | None = None) -> tuple[Array, Array]:
    """The exponentials of the members that `exp_choice` takes, and a mask of those."""
    out = np.empty(stack.shape, stack.dtype) if from_spectrum is None else from_spectrum
    done = np.ones(len(stack), bool)
    if stack.size:
        compiled.exponentiate_by_series(stack, from_spectrum is not None, out, done)
    return out, done


@dataclass
class Exponential(Function):
    scipy_method: str | None = None  # of expm_frechet
    exponent = np.nan

    def images(self, placed: Placed, errors: Array | None) -> Array:
        images = np.empty_like(placed.points)
        if images.size:
            compiled.exponentials(placed.points, images)
        return images

    def log_images(self, placed: Placed) -> Array:
        return placed.points

    def scales(self, points: Array) -> Array:
        return np.ones(points.shape)

    def differences(self, placed: Placed) -> Array:
        growth = placed.points.real - placed.points.real.min(axis=1, keepdims=True)
        higher, lower = of_larger(growth, placed.points)
        return np.exp(higher) / over_expm1(lower - higher, lower - higher, 1)

    def improve(self, result: Array, load: Callable[[], Array]) -> None:
        by_series(load().astype(result.dtype, copy=False), result)

    def general(self, matrix: Array) -> Array:
        return originals.expm(matrix)

    def general_derivative(self, matrix: Array, direction: Array) -> Array:
        """SciPy's SPS loses a digit with every three squarings, which its expm of [[A, E], [0, A]]
        avoids where it can."""
        if self.scipy_method or np.abs(matrix).sum(axis=0).max() <= tolerances.SENSITIVE:
            return originals.expm_derivative(matrix, direction, self.scipy_method)
        # A direction that is larger than A would cause needless squarings.
        excess = np.frexp(np.abs(direction).max())[1] - np.frexp(np.abs(matrix).max())[1]
        scale = 2.0 ** max(0, excess)
        return originals.expm_derivative(matrix, direction / scale, "blockEnlarge") * scale
