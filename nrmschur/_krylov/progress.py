"""The limits of an iteration, and its reports to the caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .operator import Operator


class Progress(NamedTuple):
    """What the callback of `normal_eigs` is given."""

    restarts: int
    products: int
    converged: int


@dataclass
class Iteration:
    k: int
    ncv: int
    maxiter: int  # restarts of each search
    rng: np.random.Generator
    callback: Callable[[Progress], object] | None = None
    has_shift: bool = False  # the caller has given `sigma`, and so expects a factorization
    restarts: int = 0
    converged: int = 0

    def report(self, operator: Operator, pending: int = 0) -> None:
        """`pending` have converged in the running search, but are not yet checked with A."""
        if self.callback is not None:
            converged = min(self.k, self.converged + pending)
            self.callback(Progress(self.restarts, operator.products, converged))
