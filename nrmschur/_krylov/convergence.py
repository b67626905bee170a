"""What the Ritz values of a search say about the eigenvalues of A, and which have converged."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array
from .eigenpairs import kth_best
from .projection import Projection
from .transformations import Transformation


class Estimates(NamedTuple):
    """Each array has an entry for each column of the projection's Schur form."""

    goals: Array  # the residuals in S at which the vectors have converged
    values: Array  # of A
    errors: Array  # of the values, once they have converged
    scores: Array
    margins: Array  # by which those errors can move the scores
    is_reliable: Array
    converged: Array
    pending: Array  # not converged, and above the threshold
    threshold: float  # the k-th best score among the known and the converged values
    is_swamped: bool  # only values that rounding errors of larger ones swamp are left to converge


def estimate(
    transformation: Transformation,
    ritz: Projection,
    goals: Array,
    noise: float,
    known: Array,
    k: int,
) -> Estimates:
    """`known` holds the scores that earlier searches have found."""
    target, sizes = transformation.problem.target, np.abs(ritz.images)
    # Defer the Ritz values that rounding errors swamp, until the large ones are locked.
    is_reliable = sizes >= transformation.least_reliable(sizes.max(), known)
    converged = ritz.converged(goals) & is_reliable
    is_swamped = bool(not is_reliable.all() and converged[is_reliable].all())
    is_swamped = is_swamped and transformation.locking_helps(known)

    values, errors = values_and_errors(transformation, ritz.images, goals, noise)
    scores, margins = target.scores(values), target.margins(values, errors)
    threshold = kth_best(np.concatenate([known, scores[converged]]), k)
    pending = ~converged & (scores - np.where(is_reliable, margins, 0) > threshold)
    return Estimates(
        goals,
        values,
        errors,
        scores,
        margins,
        is_reliable,
        converged,
        pending,
        threshold,
        is_swamped,
    )


def values_and_errors(
    transformation: Transformation, images: Array, residuals: Array, noise: float
) -> tuple[Array, Array]:
    """The values of A, and how far they move if their images move by the residuals."""
    moved = images + np.array([[0], [1], [-1]]) * residuals * (transformation.axis or 1)
    values = transformation.values(moved)
    return values[0], np.abs(values[1:] - values[0]).max(axis=0) + noise
