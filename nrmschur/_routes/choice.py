"""The choice among the three routes, which is made only here."""

import enum

import numpy as np

from .._core.checks import EPS
from .._core.types import Method
from .._krylov.operator import Operator
from .._krylov.problem import Iteration
from .._krylov.structure import asymmetry
from .._krylov.targets import Inverted, Target, is_interior
from .._krylov.vectors import EUCLIDEAN, InnerProduct

# A whole decomposition of this order takes seconds, and can stand in for an iteration.
MAX_CHEAP_ORDER = 2000
_PRODUCT_OVERHEAD = 20_000  # multiplications that take as long as the Python around a product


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
    if method == "auto" and operator.matrix is not None and operator.finite:
        is_symmetric = asymmetry(operator, 1) <= EPS[operator.dtype.char]
        return Route.HOUSEHOLDER if is_symmetric else Route.LANCZOS
    return Route.LANCZOS


def for_a_few(
    operator: Operator,
    mass: InnerProduct,
    target: Target,
    method: Method,
    iteration: Iteration,
    can_give_up: bool,
) -> Route:
    is_array = isinstance(operator.matrix, np.ndarray)
    # Without entries, a search needs the adjoint to reach interior values, or else slow solves.
    needs_inner_solves = (
        is_interior(target)
        and iteration.inverse is None
        and (operator.matrix is None or mass.matrix(0) is None)
        and (
            isinstance(target, Inverted)
            or mass is not EUCLIDEAN
            or not operator.has_adjoint
            or (can_give_up and operator.is_graded)
        )
    )
    is_small = operator.n <= max(2 * iteration.ncv, MAX_CHEAP_ORDER * needs_inner_solves)
    if is_small or method == "householder" or (method == "auto" and is_array):
        return for_all_values(operator, "auto" if is_small and method == "lanczos" else method)
    return Route.SEARCH


def prefers_dense_exponential(operator: Operator, products: float, columns: int) -> bool:
    """Whether exp(A) takes less time than so many products with a block. The dense route needs
    n^2 numbers of memory, so for sparse input it must win clearly."""
    n, is_array = operator.n, isinstance(operator.matrix, np.ndarray)
    by_products = products * (_PRODUCT_OVERHEAD + columns * operator.cost / (4 if is_array else 1))
    return (is_array or n <= MAX_CHEAP_ORDER) and n**3 * (1 if is_array else 4) < by_products
