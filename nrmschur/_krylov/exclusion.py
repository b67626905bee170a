"""Ruling out eigenvalues that a search has not found.

A search from a random vector excludes an eigenvalue wherever its polynomial has grown large (see
`Arnoldi.certainty`). This file says at which points that must hold.
"""

from typing import NamedTuple

import numpy as np

from .._core import tolerances
from .._core.types import Array
from .arnoldi import Arnoldi
from .convergence import Estimates
from .eigenpairs import Eigenpairs
from .projection import Projection
from .targets import Target
from .transformations import Transformation

_SYMMETRIC_TIES = 4  # so many values tie by the symmetries of a spectrum alone
_COPY_RADIUS = 4  # in errors of a converged value; an eigenvalue that near counts as its copy


class Suspects(NamedTuple):
    """Where an eigenvalue above the threshold may still be missing."""

    copies: Eigenpairs  # these values may have further copies
    anywhere: bool = False
    risk: float = tolerances.MISS_RISK

    def copies_above(self, threshold: float, target: Target) -> Array:
        _, values, margins = self.copies
        return values[target.scores(values) - margins > threshold]


def certainty(
    transformation: Transformation,
    krylov: Arnoldi,
    ritz: Projection,
    estimates: Estimates,
    suspects: Suspects,
) -> float:
    """At least one if no eigenvalue above the threshold can be missing."""
    threshold, converged = estimates.threshold, estimates.converged
    target, copies = transformation.problem.target, suspects.copies

    def rule_out(points: Array, risk: float) -> float:
        return krylov.certainty(transformation.images(points), ritz, risk)

    def is_apart(points: Array) -> Array:
        """The copies of a value that has just converged are left to the next search."""
        distances = np.abs(points[:, None] - estimates.values[converged])
        return (distances > _COPY_RADIUS * estimates.errors[converged]).all(axis=1)

    points = suspects.copies_above(threshold, target)
    points = points[target.scores(points) < transformation.complete_above]
    if not suspects.anywhere:
        return rule_out(points[is_apart(points)], suspects.risk)
    scores = np.concatenate([target.scores(copies.values), estimates.scores[converged]])
    margins = np.concatenate([copies.margins, estimates.margins[converged]])
    margin = margins[np.argmin(np.abs(scores - threshold))]
    contour = transformation.contour(ritz.images, threshold + margin)
    points = np.concatenate([points, contour])
    result = rule_out(points[is_apart(points)], suspects.risk)
    if result < 1 or is_apart(contour).all():
        return result
    # Near a simple eigenvalue, its small residual bounds the chance of a miss by residual /
    # distance. A start holds far more of a much repeated one, so the bound must be checked.
    beyond = transformation.contour(ritz.images, threshold + _COPY_RADIUS * margin)
    return rule_out(beyond, 1 / _COPY_RADIUS)


def has_many_ties(estimates: Estimates, known: Array) -> bool:
    """Many ties at the threshold keep us from ruling out a missed eigenvalue beside them."""
    distances = np.abs(np.concatenate([estimates.scores, known]) - estimates.threshold)
    margin = 2 * estimates.margins[np.argmin(distances[: len(estimates.scores)])]
    return bool((distances <= margin).sum() > _SYMMETRIC_TIES)
