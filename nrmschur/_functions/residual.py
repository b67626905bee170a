"""The general algorithm for a minor part of a matrix that is normal to rounding.

The part is not normal at its own scale, and f magnifies that. verdict.hpp has found its vectors.
"""

import numpy as np

from .._core.types import Array
from .scalar import Function


def resolve(function: Function, a: Array, vectors: Array, value: Array) -> None:
    """Replace, in place, what `value` does within the span of the vectors."""
    adjoint = vectors.conj().T
    change = function.general(adjoint @ a @ vectors) - adjoint @ value @ vectors
    if a.dtype.kind == "f" and not value.imag.any():
        change = change.real
    if np.isfinite(change).all():
        value += vectors @ change @ adjoint
