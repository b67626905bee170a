"""The converged eigenpairs that searches collect."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array


class Eigenpairs(NamedTuple):
    """Orthonormal eigenvectors of a transformation."""

    rows: Array
    values: Array  # points that score as their eigenvalues do
    margins: Array  # by which a score must be better than another, to count as better

    def joined(self, other: "Eigenpairs") -> "Eigenpairs":
        if not (len(self.values) and len(other.values)):
            return self if len(self.values) else other
        return Eigenpairs(*map(np.concatenate, zip(self, other, strict=True)))

    def chosen(self, mask: Array) -> "Eigenpairs":
        return self if mask.all() else Eigenpairs(*(field[mask] for field in self))

    @classmethod
    def none(cls, like: Array) -> "Eigenpairs":
        return cls(like[:0], np.empty(0, complex), np.empty(0))


def kth_best(scores: Array, k: int) -> float:
    return float(np.sort(scores)[-k]) if len(scores) >= k else -np.inf
