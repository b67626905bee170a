"""The limits of an iteration, and its reports to the caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.types import Array
from .operator import Operator


class Progress(NamedTuple):
    """What the callback of `normal_eigs` is given."""

    restarts: int
    products: int
    converged: int


class Found(NamedTuple):
    """The outcome of one search."""

    rows: Array  # span an invariant subspace; none if nothing can beat the bar
    complete: bool = True  # False if the search ran out of restarts
    conclusive: bool = True  # False if more could lie above the bar, and only locking rows helps


@dataclass
class Iteration:
    k: int
    ncv: int
    maxiter: int  # restarts of each search
    can_give_up: bool  # whether a full decomposition takes over after `maxiter`
    rng: np.random.Generator
    callback: Callable[[Progress], object] | None = None
    restarts: int = 0
    converged: int = 0

    def report(self, operator: Operator, pending: int = 0) -> None:
        """`pending` have converged in the running search, but are not yet checked with A."""
        if self.callback is not None:
            converged = min(self.k, self.converged + pending)
            self.callback(Progress(self.restarts, operator.products, converged))
