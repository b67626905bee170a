"""The choice among the three routes, which is made only here."""

import enum

import numpy as np
import scipy.sparse

from .._core.types import Method
from .._krylov.operator import Operator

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


def for_a_few(operator: Operator, method: Method, ncv: int, needs_inverse: bool) -> Route:
    """`needs_inverse` is for an interior target, where the caller has given none."""
    is_array = operator.matrix is not None and not scipy.sparse.issparse(operator.matrix)
    # With neither entries nor an adjoint, a search rarely converges to interior values.
    is_blind = needs_inverse and not operator.has_adjoint
    is_small = operator.n <= max(2 * ncv, MAX_CHEAP_ORDER * is_blind)
    if is_small or method == "householder" or (method == "auto" and is_array):
        return for_all_values(operator, "auto" if is_small and method == "lanczos" else method)
    return Route.SEARCH
