"""What a few products tell about an operator, and about the shape of its spectrum."""

from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .operator import Operator
from .vectors import length


class NotNormal(Exception):
    """Carries the relative departure from normality."""


class Structure(NamedTuple):
    axis: complex  # 1 if A is Hermitian, i if it is skew-Hermitian, and otherwise 0
    mean: complex  # roughly that of the eigenvalues
    # A circle that holds the spectrum, as for a unitary A. The radius is 0 unless `ties` finds one.
    center: complex = 0.0
    radius: float = 0.0


def inspect(operator: Operator, accepted: float, is_hermitian: bool) -> Structure:
    """Raises NotNormal beyond the relative departure `accepted`. If the caller has said that the
    operator `is_hermitian`, that is the departure from being so."""
    rounding, mean = tolerances.ROUNDING * operator.eps, complex(np.vdot(*operator.probe(0)))
    if is_hermitian:
        if (departure := asymmetry(operator, 1)) > accepted:
            raise NotNormal(departure)
        return Structure(1.0, mean)

    if operator.has_adjoint:
        operator.check_adjoint(accepted)
    axis: complex = 0.0
    if not (operator.matrix is None and operator.is_graded):  # its small rows could be anything
        found = (z for z in (1.0, 1j) if asymmetry(operator, (z * z).real) <= rounding)
        axis = next(found, 0.0)
    if operator.has_adjoint and not axis:
        ay = operator.probe(1)[1]
        commutator = operator.adjoint(ay) - operator.forward(operator.adjoint_probe)
        departure = length(commutator) / (4 * operator.norm * length(ay) or 1.0)
        if departure > accepted:
            raise NotNormal(departure)

    return Structure(axis, mean)


def asymmetry(operator: Operator, sign: float) -> float:
    """The relative size of A - sign A^H. With entries, each row is judged at its own scale."""
    (x, ax), (y, ay) = operator.probe(0), operator.probe(1)
    if operator.matrix is not None:
        excess = np.abs(ay - sign * operator.adjoint_probe) * operator.n**0.5
        # An empty row may face a column that is not.
        scales = np.maximum(operator.row_scales, np.maximum(excess, np.finfo(float).tiny))
        return float((excess / scales).max(initial=0)) / 2
    mismatch = abs(np.vdot(y, ax) - sign * np.vdot(ay, x)) * operator.n**0.5
    return float(mismatch) / (2 * length(ax) or 1.0)
