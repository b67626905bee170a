"""What a search is asked for, its limits, and its reports to the caller."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import Inexactness
from .._core.types import Array
from .operator import Operator
from .structure import Structure
from .targets import Farthest, Target
from .vectors import EUCLIDEAN, InnerProduct, length, random_vector

_DISTANT = 8  # from a shift of this many norms, the inverse looks just like A
_STEP_OVERHEAD = 100_000  # multiplications that take as long as a step's calls in Python


class Progress(NamedTuple):
    """What the callback of `normal_eigs` is given."""

    restarts: int
    products: int
    converged: int


@dataclass
class Iteration:
    """The caller's settings, and the count of restarts."""

    ncv: int
    maxiter: int  # restarts of each search
    rng: np.random.Generator
    can_give_up: bool  # whether a whole decomposition takes over if the searches fail
    tol: float = 0.0  # relative to each eigenvalue; 0 for full precision
    v0: Array | None = None
    inverse: Callable[[Array], Array] | None = None  # of A - sigma M
    mass_inverse: Callable[[Array], Array] | None = None
    has_shift: bool = False  # the caller has given `sigma`, and so expects a factorization
    is_hermitian: bool = False  # the caller says so
    callback: Callable[[Progress], object] | None = None
    restarts: int = 0
    max_restarts: float = np.inf  # of all searches together
    inexact: Inexactness | None = None  # the worst that the result is to be returned with

    def allow(self, inexact: Inexactness) -> bool:
        """Whether the call goes on. It then ends with a warning."""
        if not inexact.is_tolerable(self.tol):
            return False
        self.inexact = max(inexact, self.inexact or inexact)
        return True

    def report(self, operator: Operator, converged: int) -> None:
        if self.callback is not None:
            self.callback(Progress(self.restarts, operator.products, converged))


@dataclass(frozen=True)
class Problem:
    operator: Operator
    structure: Structure
    target: Target  # for the scaled operator
    k: int
    iteration: Iteration
    accepted: float  # the departure from normality, and the residual, that pass beside the norm
    excluded: Array  # orthonormal eigenvectors that are taken already
    excluded_values: Array  # their eigenvalues, for the scaled operator
    mass: InnerProduct = EUCLIDEAN  # the M of A x = lambda M x
    any_k: bool = False  # all eigenvalues tie under the caller's target

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of the vectors."""
        return np.promote_types(self.operator.dtype, "f" if self.target.is_mirrored else "F")

    @property
    def eps(self) -> float:
        return self.operator.eps

    @property
    def norm(self) -> float:
        """Of M^-1 A, roughly. The rounding errors of a product are eps times this."""
        return self.operator.norm * self.mass.inverse_norm

    @property
    def is_stored(self) -> bool:
        """Whether A - sigma M can be formed."""
        return self.operator.matrix is not None and self.mass.is_stored

    @property
    def is_center_distant(self) -> bool:
        return abs(self.target.center) > _DISTANT * self.norm

    @property
    def ranks_as_gram_matrix(self) -> bool:
        """Whether the best eigenvalues belong to the largest of A^H A, and that can be applied."""
        return self.target == Farthest() and self.operator.has_adjoint

    @property
    def step_cost(self) -> float:
        """Of an Arnoldi step without its product, in multiplications."""
        return _STEP_OVERHEAD + self.iteration.ncv * self.operator.n / 2

    def locked(self, rows: Array) -> Array:
        """The excluded eigenvectors and these, to which a search stays orthogonal."""
        return np.concatenate([self.excluded, rows], dtype=self.dtype)

    def excluding(self, rows: Array, values: Array) -> "Problem":
        rows, values = (
            np.concatenate([self.excluded, rows]),
            np.append(self.excluded_values, values),
        )
        return replace(self, excluded=rows, excluded_values=values)

    def tolerated(self, values: Array) -> Array:
        """The residuals in A that `tol` allows."""
        distances = np.abs(values - self.target.center)
        return self.iteration.tol * np.minimum(distances, self.norm + np.abs(values))

    def own_scale(self, x: Array, shift: complex) -> float:
        """Rounding the entries of A - shift M moves x's Rayleigh quotient by eps times this."""
        scale = self.operator.own_scale(x) + abs(shift) * self.mass.norm
        return scale * (length(x) / self.mass.length(x)) ** 2

    def adjoint(self, x: Array) -> Array:
        """A^H x. On an axis that is +-A x, which needs no rmatvec."""
        operator, axis = self.operator, self.structure.axis
        return (axis * axis).real * operator.forward(x) if axis else operator.adjoint(x)

    def random_vector(self) -> Array:
        return random_vector(self.iteration.rng, self.operator.n, self.dtype)
