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
    points = suspects.copies_above(threshold, target)
    points = points[target.scores(points) < transformation.complete_above]
    if suspects.anywhere:
        scores = np.concatenate([target.scores(copies.values), estimates.scores[converged]])
        margins = np.concatenate([copies.margins, estimates.margins[converged]])
        better = threshold + margins[np.argmin(np.abs(scores - threshold))]
        points = np.concatenate([points, transformation.contour(ritz.images, better)])
    # The copies of a value that has just converged are left to the next search.
    distances = np.abs(points[:, None] - estimates.values[converged])
    is_copy = distances <= _COPY_RADIUS * estimates.errors[converged]
    result = krylov.certainty(
        transformation.images(points[~is_copy.any(axis=1)]), ritz, suspects.risk
    )
    if result < 1 or not (suspects.anywhere and is_copy.any()):
        return result
    # Just beyond a simple eigenvalue, the chance of a miss is its residual over the distance. The
    # start holds far more of a much repeated one, so that this bound must be checked.
    beyond = threshold + _COPY_RADIUS * estimates.margins[converged][is_copy.any(axis=0)].max()
    points = transformation.contour(ritz.images, beyond)
    return krylov.certainty(transformation.images(points), ritz, 1 / _COPY_RADIUS)


def has_many_ties(estimates: Estimates, known: Array) -> bool:
    """Many ties at the threshold keep us from ruling out a missed eigenvalue beside them."""
    distances = np.abs(np.concatenate([estimates.scores, known]) - estimates.threshold)
    margin = 2 * estimates.margins[np.argmin(distances[: len(estimates.scores)])]
    return bool((distances <= margin).sum() > _SYMMETRIC_TIES)
