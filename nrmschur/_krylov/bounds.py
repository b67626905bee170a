"""The ends of a Hermitian spectrum, from the Lanczos recurrence in three vectors.

Lost orthogonality only repeats Ritz values, which does not move the outermost ones.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from .._core.types import Array
from .vectors import length


def lanczos_entries(
    product: Callable[[Array], Array], start: Array, steps: int, axis: complex = 1.0
) -> Iterator[tuple[float, float]]:
    """The diagonal entry and the coupling of each step. With axis i, the product is real and
    skew-symmetric, and the entries are those for product / i."""
    previous, current, coupling = np.zeros_like(start), start / length(start), 0.0
    for _ in range(steps):
        x = product(current) - (axis * axis).real * coupling * previous
        diagonal = float(np.vdot(current, x).real)
        x -= diagonal * current
        coupling = length(x)
        yield diagonal, coupling
        if not coupling > np.finfo(x.dtype).tiny:
            return
        previous, current = current, x / coupling


def ritz_range(entries: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The least and the largest Ritz value."""
    diagonal, couplings = np.transpose(entries)
    if len(entries) == 1:
        return float(diagonal[0]), float(diagonal[0])
    least, largest = (
        eigvalsh_tridiagonal(diagonal, couplings[:-1], "i", (i, i)) for i in (0, len(entries) - 1)
    )
    return float(least[0]), float(largest[0])
