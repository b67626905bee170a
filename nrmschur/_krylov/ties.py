"""Spectra on a circle or an axis, on which all eigenvalues may tie under a target.

A probe shows the mean distance from that curve, and so dilutes one outlier by the root of n. The
power method on the distance undoes that. The outliers that it finds are locked, and only the rest
of the spectrum is taken to lie on the curve.
"""

from dataclasses import replace

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .eigenpairs import Eigenpairs
from .problem import Problem
from .search import Search
from .structure import Structure
from .targets import Along, Farthest, FromAxis, Inverted, Nearest, Target
from .transformations import Transformation
from .vectors import length

_NEARLY = 0.03  # of the radius; the mean distance from a circle that a few outliers may explain
_OUTLIER_RATIO = 10  # to the mean distance
_MAX_POWER_STEPS = 16  # each shrinks the rest of the spectrum by that ratio, down to eps


def all_tie(target: Target, structure: Structure) -> bool:
    axis = structure.axis
    match target:
        case Farthest(center) | Nearest(center):
            return bool(structure.radius) and center == structure.center
        case Along(_, direction):
            return bool(axis) and (direction * axis.conjugate()).real == 0
        case FromAxis():
            return axis == 1
        case Inverted(sigma, inner) if (sigma * axis.conjugate()).imag == 0:
            return all_tie(inner, structure)
    return False


def without_structure(problem: Problem) -> Problem:
    return replace(problem, structure=Structure(0.0, problem.structure.mean))


def confirm_structure(problem: Problem) -> tuple[Problem, Eigenpairs | None]:
    """The problem with a structure that the plans may rely on, and the outliers from that."""
    target, structure = problem.target, problem.structure
    if structure.axis:  # it meets a circle twice at most, and Lanczos is then done in two steps
        if not all_tie(target, structure):
            return problem, None
        return _fit(problem, 0.0) or (without_structure(problem), None)
    if isinstance(target, FromAxis | Inverted):
        return problem, None
    fit = _fit(problem, 0.0)
    if not fit and target.center and not problem.is_center_distant:
        fit = _fit(problem, target.center)
    return fit or (problem, None)


def _fit(problem: Problem, center: complex) -> tuple[Problem, Eigenpairs | None] | None:
    """To the axis if there is one, or else to a circle around `center`. None if that fails."""
    rounding = max(tolerances.ROUNDING * problem.eps, tolerances.DEFAULT_RESIDUAL * EPS["d"])
    if not problem.operator.has_adjoint:
        return _fit_by_probes(problem, center, rounding)
    found = Eigenpairs.none(problem.excluded.astype(problem.dtype))
    plain = Transformation(without_structure(problem))
    for _ in range(problem.iteration.ncv):
        locked = problem.locked(found.rows)
        x, fitted = problem.mass.orthonormalize(problem.random_vector()[None], locked)[0], problem
        if not problem.structure.axis:
            fitted = _on_circle(problem, center, length(problem.operator.shifted(x, center)))
        x = _distance(fitted, x)
        mean, size = length(x), fitted.structure.radius or problem.norm
        if mean > _NEARLY * size:
            break
        start = _power_method(fitted, x, locked)
        if start is None:
            is_on_curve = problem.structure.axis or mean <= rounding * (size + abs(center))
            return (fitted, found if len(found.values) else None) if is_on_curve else None
        search = Search.from_guess(plain, locked, start)
        if not search.expand(problem.iteration.ncv):
            break
        found = found.joined(search.eigenpairs())
    return None


def _fit_by_probes(
    problem: Problem, center: complex, rounding: float
) -> tuple[Problem, None] | None:
    """Without an adjoint. An error E in B^H B shows in (B y)^H (B x) as ||E x|| / sqrt(n)."""
    if problem.structure.axis:
        return problem, None
    (x, ax), (y, ay) = problem.operator.probe(0), problem.operator.probe(1)
    bx, by = ax - center * x, ay - center * y
    radius = length(bx)
    overlap = abs(np.vdot(by, bx) - radius**2 * np.vdot(y, x)) * len(x) ** 0.5
    stretch = max(overlap, abs(length(by) ** 2 - radius**2))
    is_on_circle = stretch <= rounding * radius * (radius + abs(center))
    return (_on_circle(problem, center, radius), None) if is_on_circle else None


def _on_circle(problem: Problem, center: complex, radius: float) -> Problem:
    return replace(problem, structure=problem.structure._replace(center=center, radius=radius))


def _distance(problem: Problem, x: Array) -> Array:
    """The product with an operator whose eigenvalues are the distances of A's from the curve."""
    operator, (axis, _, center, radius) = problem.operator, problem.structure
    if axis:
        return (operator.forward(x) - (axis * axis).real * operator.adjoint(x)) / 2
    y = operator.shifted(x, center)
    return (operator.adjoint(y) - center.conjugate() * y - radius**2 * x) / (2 * radius or 1.0)


def _power_method(problem: Problem, x: Array, locked: Array) -> Array | None:
    """A mixture of the outliers' vectors, or None if there are none. x is the first product.

    An outlier's share of the start grows by at least limit / size in each step, and is at most one.
    """
    limit, share = max(problem.accepted * problem.norm, _OUTLIER_RATIO * length(x)), 1.0
    for _ in range(_MAX_POWER_STEPS):
        size = problem.mass.deflate(x, locked)
        share *= size / limit if size else 0.0
        if share * len(x) ** 0.5 < tolerances.MISS_RISK:
            return None
        x = _distance(problem, x / size)
    return x if length(x) > limit else None
