"""What a few products, or the entries, tell about the shape of the spectrum."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from .._core import tolerances
from .._core.checks import EPS
from .operator import Operator
from .recurrence import length


class Structure(NamedTuple):
    axis: complex  # 1 if A is Hermitian, i if it is skew-Hermitian, and otherwise 0
    radius: float  # r if A is r times a unitary operator, and otherwise 0
    mean: complex  # roughly that of the eigenvalues


def inspect(operator: Operator) -> Structure:
    (x, ax), (y, ay) = operator.sample(0), operator.sample(1)
    size, n = length(ax), operator.n
    rounding = tolerances.ROUNDING * EPS[operator.dtype.char]
    drift = max(rounding, tolerances.DEFAULT_RESIDUAL * EPS["d"])
    if operator.has_adjoint:
        is_unitary = length(operator.adjoint(ax) - size**2 * x) <= drift * size**2
    else:  # an error E shows in y^H E x as ||E x|| / sqrt(n)
        overlap = abs(np.vdot(ay, ax) - size**2 * np.vdot(y, x)) * n**0.5
        is_unitary = max(overlap, abs(length(ay) ** 2 - size**2)) <= drift * size**2

    def is_adjoint(sign: int) -> bool:
        """Whether A^H = sign A."""
        if operator.has_adjoint:
            mismatch = length(operator.adjoint_sample - sign * ay)
        else:
            mismatch = abs(np.vdot(y, ax) - sign * np.vdot(ay, x)) * n**0.5
        if mismatch > rounding / 2 * size:
            return False
        if operator.matrix is None:
            return True
        # One entry that is out of place hardly shows in a product.
        entries, excess = operator.matrix, operator.matrix - sign * operator.adjoint_matrix
        if scipy.sparse.issparse(entries):
            entries, excess = entries.data, excess.data
        return bool(np.abs(excess).max(initial=0) <= rounding * np.abs(entries).max(initial=0))

    axis = 1.0 if is_adjoint(1) else 1j if is_adjoint(-1) else 0.0
    return Structure(axis, size * is_unitary, complex(np.vdot(x, ax)))
