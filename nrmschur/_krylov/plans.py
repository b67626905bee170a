"""Which surrogates to try for a target, in order, given the shape of the spectrum."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core.checks import EPS
from .._core.types import Array
from . import factorization, lines
from .inverse import HermitianInverse, Inverse
from .operator import Operator
from .phase_filter import Unitary
from .structure import Structure
from .surrogate import Plain, Problem, Surrogate
from .targets import Furthest, Inverted, Largest, NearAxis, Nearest, OffAxis, Target

_DISTANT = 8  # from a shift of this many norms, the inverse looks just like A
_MAX_DENSE_ORDER = 20000  # of the block that a factorization ends in; it takes gigabytes
_FACTOR_COST = 8  # SuperLU on a cube takes as long as this many multiplications, per order cubed
_CUBE_LEVELS = 30  # n over the order, for the cubes on which that matters


class Plan(NamedTuple):
    surrogate: Surrogate
    patience: float = np.inf  # products after which the next plan is likely to be quicker
    any_k: bool = False  # all eigenvalues tie


def plans(
    problem: Problem, structure: Structure, solve: Callable[[Array], Array] | None, has_shift: bool
) -> Iterator[Plan]:
    """`solve` is the caller's inverse. `has_shift` says that the caller has asked for one."""
    if _all_tie(problem.target, structure):
        problem, any_k = replace(problem, target=_quickest(problem, structure, solve)), True
    else:
        any_k = False
    for plan in _plans(problem, structure, solve, has_shift):
        yield plan._replace(any_k=any_k)


def _all_tie(target: Target, structure: Structure) -> bool:
    match target:
        case Largest() | Nearest(0):
            return bool(structure.radius)
        case Furthest(direction):
            return bool(structure.axis) and (direction * structure.axis.conjugate()).real == 0
        case OffAxis() | NearAxis():
            return structure.axis == 1
        case Inverted(inner, sigma) if (sigma * structure.axis.conjugate()).imag == 0:
            return _all_tie(inner, structure)
    return False


def _quickest(problem: Problem, structure: Structure, solve: object) -> Target:
    if solve is not None or problem.target.center:
        return Nearest(problem.target.center)
    if structure.axis:
        return (
            Largest()
            if structure.axis == 1j and not structure.radius
            else _an_end(problem, structure)
        )
    return Furthest(-np.copysign(1.0, structure.mean.real).item())  # where the circle is emptier


def _an_end(problem: Problem, structure: Structure) -> Target:
    return (
        OffAxis() if problem.operator.is_real and structure.axis == 1j else Furthest(structure.axis)
    )


def _plans(
    problem: Problem, structure: Structure, solve: Callable[[Array], Array] | None, has_shift: bool
) -> Iterator[Plan]:
    operator, target = problem.operator, problem.target
    is_distant = abs(target.center) > _DISTANT * operator.norm
    if solve is not None and not is_distant:
        factors = factorization.Factors(solve, target.center, np.inf)
        yield from _inverses(problem, structure, factors)
        return
    match target:
        case Inverted() if is_distant:
            yield Plan(Plain(problem))
        case Inverted(_, sigma) if operator.matrix is None:
            yield from _inverses(problem, structure, factorization.iterate(problem, sigma))
        case Inverted():
            yield from _factorized(problem, structure)
        case Nearest(point) | Furthest(point) if point and structure.radius and not structure.axis:
            on_circle = replace(problem, target=Nearest(point / abs(point) * structure.radius))
            yield from _products_or_factors(on_circle, structure, [Unitary(on_circle)], has_shift)
        case Nearest() if is_distant:
            yield from map(Plan, [*_end_beyond_shift(problem, structure), Plain(problem)])
        case Nearest():
            by_products = [*_end_beyond_shift(problem, structure), _gram(problem, structure, -1)]
            yield from _products_or_factors(problem, structure, by_products, has_shift)
        case _:
            yield from map(Plan, _for_an_edge(problem, structure))


def _for_an_edge(problem: Problem, structure: Structure) -> Iterator[Surrogate]:
    """The last surrogate does not rely on the structure, which for an operator is a guess."""
    axis, has_adjoint = structure.axis, problem.operator.has_adjoint
    is_real_skew = axis == 1j and problem.operator.is_real
    match problem.target:
        case Largest():
            if is_real_skew and has_adjoint:
                yield lines.Skew(problem)
            elif axis and not is_real_skew:
                yield lines.BothEnds(problem, axis)
            yield _gram(problem, structure._replace(axis=0), 1)
        case Furthest(direction):
            if axis:
                yield lines.Hermitian(problem, direction)
            yield lines.Part(problem, direction) if has_adjoint else Plain(problem)
        case OffAxis() if has_adjoint:
            yield lines.Skew(problem)
        case NearAxis() if has_adjoint:
            yield lines.SkewSquared(problem)
        case _:
            yield Plain(problem)


def _gram(problem: Problem, structure: Structure, sign: int) -> Surrogate:
    operator, factor = problem.operator, (structure.axis**2).real
    if operator.has_adjoint:
        return lines.Gram(problem, sign, operator.adjoint)
    return (
        lines.Gram(problem, sign, lambda x: factor * operator.forward(x))
        if factor
        else Plain(problem)
    )


def _end_beyond_shift(problem: Problem, structure: Structure) -> list[Surrogate]:
    if not structure.axis or (structure.axis == 1j and problem.dtype.kind == "f"):
        return []
    side = ((problem.target.center - structure.mean) * structure.axis.conjugate()).real
    return [lines.EndBeyondShift(problem, structure.axis if side > 0 else -structure.axis)]


def _products_or_factors(
    problem: Problem, structure: Structure, by_products: list[Surrogate], has_shift: bool
) -> Iterator[Plan]:
    """Products get as much time as the factorization would take, unless that is little."""
    operator = problem.operator
    if operator.matrix is None:
        yield from map(Plan, by_products)
        return
    order = 0 if has_shift else factorization.dense_order(operator)
    if order:
        blocks = max(1, operator.n / (_CUBE_LEVELS * order))  # a long graph is a row of cubes
        cost = _FACTOR_COST * blocks * order**3 if order <= _MAX_DENSE_ORDER else np.inf
        patience = operator.products + cost / operator.cost
        for surrogate in by_products:
            if operator.products < patience:
                yield Plan(surrogate, patience)
    yield from _factorized(problem, structure)


def _factorized(problem: Problem, structure: Structure) -> Iterator[Plan]:
    operator = problem.operator
    if problem.eps > EPS["d"]:
        # In single precision, rounding the shift into the diagonal can move it past many values.
        double = Operator(operator.source.astype(np.promote_types(operator.dtype, float)))
        double.products = operator.products
        target = problem.target.scaled(operator.unit / double.unit)
        problem = Problem(double, target, max(problem.tol, problem.eps))
    sigma = problem.target.center
    away = 1.0 if sigma.real * problem.operator.unit > structure.mean.real * operator.unit else -1.0
    yield from _inverses(problem, structure, factorization.factorize(problem, sigma, away))


def _inverses(
    problem: Problem, structure: Structure, factors: factorization.Factors
) -> Iterator[Plan]:
    if structure.axis == 1 and not factors.shift.imag:
        yield Plan(HermitianInverse(problem, *factors))
    yield Plan(Inverse(problem, *factors))
