"""The route that a call starts on, from its arguments and the size of its matrix.

The entries can still change it. The dense route takes reflections where Lanczos would lose digits
or gain nothing (`_dense/attempts.hpp`, `_dense/first_guess.hpp`), and a search that fails may give
way to a whole decomposition (`partial.py`). `normal_expm` asks for reflections by default.
"""

import enum
import math
from typing import Any

import numpy as np
import scipy.sparse

from .._core.types import Method
from .._krylov.operator import Operator
from .._krylov.problem import Iteration
from .._krylov.targets import Inverted, Target, is_interior
from .._krylov.vectors import EUCLIDEAN, InnerProduct

# A whole decomposition of this order takes seconds, and can stand in for an iteration.
MAX_CHEAP_ORDER = 2000
_MAX_FILL = 0.05  # of a sparse matrix; beyond it, n products take longer than the reflections
_PRODUCT_OVERHEAD = 20_000  # multiplications that take as long as the Python around a product


class Route(enum.Enum):
    HOUSEHOLDER = enum.auto()  # the dense route
    LANCZOS = enum.auto()  # the whole decomposition, from products
    SEARCH = enum.auto()  # a few eigenvalues, from Krylov searches


def for_entries(a: Any, method: Method) -> Route:
    """Whatever has no real skew part, or is graded, is reduced by reflections on either route."""
    is_sparse = scipy.sparse.issparse(a) and a.nnz <= _MAX_FILL * math.prod(a.shape)
    is_lanczos = method == "lanczos" or (method == "auto" and is_sparse)
    return Route.LANCZOS if is_lanczos else Route.HOUSEHOLDER


def for_operator(operator: Operator, method: Method) -> Route:
    can_reduce = operator.n and operator.is_real and operator.has_adjoint
    return Route.LANCZOS if can_reduce and method != "householder" else Route.HOUSEHOLDER


def for_a_few(
    operator: Operator, mass: InnerProduct, target: Target, method: Method, iteration: Iteration
) -> Route:
    is_array = isinstance(operator.matrix, np.ndarray)
    # Without entries, a search needs the adjoint to reach interior values, or else slow solves.
    needs_inner_solves = (
        is_interior(target)
        and iteration.inverse is None
        and (operator.matrix is None or not mass.is_stored)
        and (
            isinstance(target, Inverted)
            or mass is not EUCLIDEAN
            or not operator.has_adjoint
            or (iteration.can_give_up and operator.is_graded)
        )
    )
    is_small = operator.n <= 2 * iteration.ncv or (
        needs_inner_solves and operator.n <= MAX_CHEAP_ORDER
    )
    if is_small or method == "householder" or (method == "auto" and is_array):
        return Route.HOUSEHOLDER  # from n products with an operator, where Lanczos takes 2 n
    return Route.SEARCH


def prefers_dense_exponential(operator: Operator, products: float, columns: int) -> bool:
    """Whether exp(A) takes less time than so many products with a block. The dense route needs
    n^2 numbers of memory, so for sparse input it must win clearly."""
    n, is_array = operator.n, isinstance(operator.matrix, np.ndarray)
    by_products = products * (_PRODUCT_OVERHEAD + columns * operator.cost / (4 if is_array else 1))
    return (is_array or n <= MAX_CHEAP_ORDER) and n**3 * (1 if is_array else 4) < by_products
