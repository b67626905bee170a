"""Which transformations to try for a target, in order, given the shape of the spectrum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core.checks import EPS
from .._core.types import Array
from . import chebyshev, factorization, phase_filter, ties
from .inverse import Inverse
from .one_sided import OneSidedInverse
from .operator import Operator
from .problem import Problem
from .search import Search
from .structure import Structure
from .targets import Along, Farthest, FromAxis, Inverted, Nearest, Target
from .transformations import GiveWay, Part, SquaredDistance, Transformation
from .vectors import EUCLIDEAN

_LANCZOS_PROBE = 30  # steps beyond 2k; fewer place the filter too low, which costs products
_PHASE_PROBE = 20  # steps beyond k
_SHARP_ENOUGH = 2  # a filter's products then take twice as long as the rest of a step


class Plan(NamedTuple):
    transformation: Transformation
    budget: float = np.inf  # the operator's count of products at which the next plan takes over


def plans(problem: Problem) -> Iterator[Plan]:
    if ties.all_tie(problem.target, problem.structure):
        # Where there are few distinct eigenvalues, a cycle finds them all, and so the best ones.
        yield Plan(Transformation(ties.without_structure(problem)), 0)
        problem = replace(problem, target=_quickest(problem), any_k=True)
    problem = replace(problem, target=_by_distance(problem.target, problem.structure.axis))
    operator, structure, target = problem.operator, problem.structure, problem.target
    is_distant, inverse = problem.is_center_distant, problem.iteration.inverse
    if inverse and isinstance(target, Nearest | Inverted) and not is_distant:
        problem = replace(problem, structure=structure._replace(radius=0.0))  # sigma is off it
        factors = factorization.Factors(lambda x: inverse(x) * operator.unit, target.center, np.inf)
        yield Plan(_inverse(problem, factors))
        return
    match target:
        case Inverted() if not is_distant:
            yield Plan(_inverse(problem))
        case Nearest() | Along() if structure.radius:
            way = target.center - structure.center
            way = target.direction if isinstance(target, Along) else way / abs(way)
            point = structure.center + way * structure.radius
            on_circle = replace(problem, target=Nearest(point))
            yield from _products_then_inverse(on_circle, [Transformation(on_circle)])
        case Nearest(point):
            if structure.axis:
                problem = replace(problem, target=Nearest(_foot(point, structure.axis)))
            if is_distant:
                yield Plan(Transformation(problem))
            else:
                yield from _products_then_inverse(problem, _for_interior(problem))
        case FromAxis(sign=-1) if operator.has_adjoint:
            if not structure.axis:  # real eigenvalues cannot be beaten, and A may show some at once
                yield Plan(Transformation(problem), operator.products + 2 * problem.iteration.ncv)
            yield Plan(SquaredDistance(problem))
        case FromAxis() | Along() if operator.has_adjoint and not structure.axis:
            yield Plan(Part(problem, target.direction if isinstance(target, Along) else 1j))
        case _:
            yield Plan(Transformation(problem))


def _by_distance(target: Target, axis: complex) -> Target:
    """Across an axis, the part of 1 / (value - sigma) depends only on the distance from sigma."""
    if not (axis and isinstance(target, Inverted) and isinstance(target.inner, Along)):
        return target
    direction, sigma = target.inner.direction, target.center
    if (direction * axis).real:
        return target
    return Nearest(sigma) if (direction * sigma).real < 0 else Farthest(_foot(sigma, axis))


def _foot(point: complex, axis: complex) -> complex:
    """Its distances rank the axis as those of the point do."""
    foot = axis * (point / axis).real
    return foot if foot.imag else foot.real


def _quickest(problem: Problem) -> Target:
    structure = problem.structure
    if structure.axis:
        return Nearest(problem.target.center) if problem.iteration.has_shift else Farthest()
    return Along(direction=-1.0 if (structure.mean - structure.center).real > 0 else 1.0)  # emptier


def _for_interior(problem: Problem) -> list[Transformation]:
    """A itself serves if the center turns out to lie beyond an end of a Hermitian spectrum."""
    plain, structure = Transformation(problem), problem.structure
    if not (structure.axis or problem.operator.has_adjoint) or problem.mass is not EUCLIDEAN:
        return [plain]
    return [plain, SquaredDistance(problem)] if plain.axis == 1 else [SquaredDistance(problem)]


def _products_then_inverse(problem: Problem, by_products: list[Transformation]) -> Iterator[Plan]:
    """Products get as much time as a factorization would take."""
    operator = problem.operator
    if operator.is_graded:
        budget = 0.0
    elif operator.matrix is None:
        budget = np.inf
    elif problem.iteration.has_shift or problem.mass is not EUCLIDEAN:  # M needs factors too
        budget = 0.0
    else:
        budget = factorization.products_per_factorization(problem)
    budget += operator.products
    for transformation in by_products:
        if operator.products < budget:
            yield Plan(transformation, budget)
    yield Plan(_inverse(problem))


def _inverse(problem: Problem, factors: factorization.Factors | None = None) -> Inverse:
    operator = problem.operator
    is_plain_matrix = operator.matrix is not None and problem.mass is EUCLIDEAN
    if factors is None and is_plain_matrix and problem.eps > EPS["d"]:
        # In single precision, rounding the shift into the diagonal can move it past many values.
        double = Operator(operator.source.astype(np.promote_types(operator.dtype, float)))
        double.products, factor = operator.products, operator.unit / double.unit
        axis, mean, center, radius = problem.structure
        structure = Structure(axis, mean * factor, center * factor, radius * factor)
        target = problem.target.scaled(factor)
        problem = replace(problem, operator=double, structure=structure, target=target)
    kind = OneSidedInverse if isinstance(problem.target, Inverted) else Inverse
    return kind(problem, factors or factorization.solver(problem, problem.target.center))


def probe_size(transformation: Transformation) -> int:
    """After how many steps a filter is first designed, or 0 if there is none to come."""
    problem = transformation.problem
    if isinstance(transformation, Inverse):
        return 0
    is_filter = isinstance(transformation, chebyshev.Chebyshev)
    if is_filter and transformation.cost > _SHARP_ENOUGH * problem.step_cost:
        return 0  # a sharper filter saves steps, but not products
    if transformation.axis:
        return 2 * problem.k + _LANCZOS_PROBE
    is_on_circle = problem.structure.radius and isinstance(problem.target, Nearest)
    return problem.k + _PHASE_PROBE if is_on_circle else 0


def filter_for(search: Search, locked: Array) -> chebyshev.Filter | None:
    """A filter that ends this search sooner, placed by what its Ritz values show."""
    current, problem, ritz = search.transformation, search.problem, search.ritz
    if type(current) is Transformation and current.axis and isinstance(problem.target, Nearest):
        sides = ((current.values(ritz.images) - problem.target.center) / current.direction).real
        if min(sides.max(), -sides.min()) > problem.accepted * problem.norm:
            raise GiveWay  # the center lies inside the spectrum
    wanted = problem.target.best(current.values(ritz.images), problem.k)
    # A search that has half of its digits is not worth starting afresh.
    estimates = search.estimates
    is_far = ritz.residuals * problem.eps**0.5 > estimates.goals
    if not (estimates.pending & is_far)[wanted].any():
        return None
    count = max(1, min(problem.k, int((estimates.pending | estimates.converged).sum())))
    if current.axis:
        locked = np.concatenate([problem.excluded_values, locked])
        return chebyshev.design(current, ritz, search.krylov.discarded, count, locked)
    return None if len(locked) else phase_filter.design(current, search.krylov, count)
