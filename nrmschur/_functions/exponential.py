"""The general algorithm for the exponential."""

from dataclasses import dataclass

import numpy as np

from .._core import originals
from .._core.types import Array
from .compiled import Kind
from .scalar import Function

_MAX_NORM_FOR_SPS = 64


@dataclass
class Exponential(Function):
    scipy_method: str | None = None  # of expm_frechet
    kind, name = int(Kind.EXPONENTIAL), "exponential"

    def general(self, matrix: Array) -> Array:
        return originals.expm(matrix)

    def general_derivative(self, matrix: Array, direction: Array) -> Array:
        """SciPy's SPS loses a digit with every three squarings, which its expm of [[A, E], [0, A]]
        avoids where it can."""
        if self.scipy_method or np.abs(matrix).sum(axis=0).max() <= _MAX_NORM_FOR_SPS:
            return originals.expm_derivative(matrix, direction, self.scipy_method)
        # A direction that is larger than A would cause needless squarings.
        excess = np.frexp(np.abs(direction).max())[1] - np.frexp(np.abs(matrix).max())[1]
        scale = 2.0 ** max(0, excess)
        return originals.expm_derivative(matrix, direction / scale, "blockEnlarge") * scale
