"""The choice among the three routes, which is made only here."""

import enum

import numpy as np

from .._core.types import Method
from .._krylov.operator import Operator
from .._krylov.targets import Target

# A whole decomposition of this order takes seconds, and can stand in for an iteration.
MAX_CHEAP_ORDER = 2000


class Route(enum.Enum):
    HOUSEHOLDER = enum.auto()  # the dense route
    LANCZOS = enum.auto()  # the whole decomposition, from products
    SEARCH = enum.auto()  # a few eigenvalues, from Krylov searches


def for_arrays(method: Method, is_real: bool) -> Route:
    return Route.LANCZOS if method == "lanczos" and is_real else Route.HOUSEHOLDER


def for_all_values(operator: Operator, method: Method) -> Route:
    if isinstance(operator.matrix, np.ndarray):
        return for_arrays(method, operator.is_real)
    if method == "householder" or not (operator.is_real and operator.has_adjoint):
        return Route.HOUSEHOLDER
    return Route.LANCZOS if method == "lanczos" or operator.has_skew_part else Route.HOUSEHOLDER


def for_a_few(
    operator: Operator, target: Target, method: Method, ncv: int, lacks_inverse: bool
) -> Route:
    """`lacks_inverse` is for an interior target, where the caller has given none."""
    is_array = isinstance(operator.matrix, np.ndarray)
    # Without entries, a search needs the adjoint to reach interior values, or else slow solves.
    is_blind = (
        lacks_inverse
        and operator.matrix is None
        and (target.needs_solves or not operator.has_adjoint)
    )
    is_small = operator.n <= max(2 * ncv, MAX_CHEAP_ORDER * is_blind)
    if is_small or method == "householder" or (method == "auto" and is_array):
        return for_all_values(operator, "auto" if is_small and method == "lanczos" else method)
    return Route.SEARCH
