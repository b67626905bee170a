"""The k best eigenvalues of an operator, with every copy, checked with A itself.

Searches on a surrogate add vectors to a subspace, and Rayleigh-Ritz with A judges them. Each round
does the first of these that is due:

1. A wanted Ritz vector is no eigenvector of A: repair it.
2. Fewer than k are known, or a better one may exist: search the complement from a random vector.

Between rounds these invariants hold. The subspace is orthonormal. Unless `sweep` is set, every
eigenvalue that is better than the k-th found is equal to a found one, up to the chance MISS_RISK.
One Krylov space holds one copy of an eigenvalue, so a further copy can exist only of a value in
`copies`, which are those that the last settled search and the repairs since have added.
"""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from .._core import tolerances
from .._core.errors import NoConvergence
from .._core.spectrum import Spectrum
from .._core.types import Array
from .operator import Operator
from .plans import Plan, plans
from .progress import Iteration
from .search import Found, Outcome, Searcher, Task, kth_best, ties
from .structure import inspect
from .subspace import Subspace
from .surrogate import Problem, Unsuitable
from .targets import Target

# Closing a tie may grow the subspace to this many times ncv, or further while it is small.
_GROWTH = 4
_MAX_VECTORS = 512
_MAX_ENTRIES = 2**25
_MAX_FRUITLESS_REPAIRS = 2
_CHECK_RESTARTS = 4  # times maxiter, for searches that SciPy does not make


class NotNormal(Exception):
    """Carries the relative departure from normality."""


class _Inaccurate(NoConvergence):
    """The surrogate's eigenvectors do not become those of A, as another's might."""


def decompose(
    operator: Operator,
    target: Target,
    iteration: Iteration,
    tol: float,
    accepted: float,
    v0: Array | None = None,
    inverse: Callable[[Array], Array] | None = None,
) -> Spectrum:
    """The k best eigenvalues, and the partner of a pair that k would split.

    `tol` is relative to each eigenvalue. `accepted` is the departure from normality that passes.
    """
    departure = 0.0
    if operator.has_adjoint:
        operator.check_adjoint(accepted)
    structure = inspect(operator)
    if (
        operator.has_adjoint
        and not structure.axis
        and (departure := operator.departure()) > accepted
    ):
        raise NotNormal(departure)
    problem = Problem(operator, target.scaled(1 / operator.unit), tol)
    solve = None if inverse is None else lambda x: inverse(x) * operator.unit
    failure = None
    for plan in plans(problem, structure, solve, iteration.has_shift):
        try:
            spectrum = _Solver(plan, iteration, structure.axis, accepted, departure).run(v0)
        except Unsuitable:
            continue
        except NoConvergence as error:
            failure = NoConvergence(error.args[0], error.eigenvalues, error.eigenvectors)
            if type(error) is _Inaccurate or plan.patience < np.inf:
                continue
            break
        dtype = np.promote_types(operator.dtype, "f" if spectrum.is_real else "F")
        return spectrum._replace(rows=spectrum.rows.astype(dtype, copy=False))
    assert failure is not None  # the last plan is never unsuitable
    raise failure


class _Solver:
    def __init__(
        self, plan: Plan, iteration: Iteration, axis: complex, accepted: float, departure: float
    ) -> None:
        self.problem = problem = plan.surrogate.problem
        self.iteration, self.accepted, self.any_k = iteration, accepted, plan.any_k
        self.search = Searcher(plan.surrogate, iteration, plan.patience)
        self.space = Subspace(problem.operator, problem.dtype, axis)
        self.capacity = max(
            _GROWTH * iteration.ncv, min(_MAX_VECTORS, _MAX_ENTRIES // problem.operator.n)
        )
        # The residual that passes however small the eigenvalue is: rounding, or the data's drift.
        drift = departure / tolerances.INNER_SHARE
        self.floor = min(accepted, max(tolerances.DEFAULT_RESIDUAL * problem.eps, drift))
        self.sweep, self.copies = not plan.any_k, np.empty(0, complex)
        self.most_good, self.fruitless = -1, 0
        iteration.converged = 0

    def run(self, v0: Array | None) -> Spectrum:
        k, space = self.iteration.k, self.space
        if v0 is not None and space.rows.dtype.kind == "f":
            v0 = v0.real if v0.real.any() else v0.imag
        self._explore(np.empty(0), v0, self.iteration.maxiter)
        for _ in range(2 * self.capacity):
            scores, wanted, good = self._rank()
            self.iteration.converged = int(good[wanted].sum())
            if not good[wanted].all():
                self._repair(wanted[~good[wanted]], good)
            elif len(wanted) >= k and not self._may_be_beaten(kth_best(scores, k)):
                self.iteration.report(self.problem.operator)
                return space.spectrum(wanted)
            else:
                if not good.all():  # a mixture could hide a better eigenvector from the search
                    space.keep(good)
                factor = 1 if len(wanted) < k else _CHECK_RESTARTS
                self._explore(scores[good], None, factor * self.iteration.maxiter)
        self._fail("the searches keep finding eigenvalues that tie. Pass a larger tol")

    def _scale(self) -> float:
        return max(self.search.surrogate.scale, np.abs(self.space.ritz.values).max(initial=0))

    def _rank(self) -> tuple[Array, Array, Array]:
        """The Ritz vectors' scores, the indices of the wanted ones, and which are eigenvectors."""
        k, space, surrogate = self.iteration.k, self.space, self.search.surrogate
        values, residuals = space.ritz.values[0], space.residuals
        scores = self.problem.target.scores(surrogate.ranked(values, residuals))
        goals = np.maximum(
            self.problem.tol * self.problem.sizes(values), self.floor * self._scale()
        )
        good = (space.outside <= goals) & (residuals <= self.accepted * self._scale())
        if len(scores) <= k:
            return scores, np.arange(len(scores)), good
        # Among those that tie for the last places, the most accurate are taken.
        margin = scores - kth_best(scores, k)
        margin[np.abs(margin) <= ties(surrogate, values) * (self.problem.tol == 0)] = 0
        order = np.lexsort((residuals, -margin))
        return scores, np.flatnonzero(space.whole_pairs(order[:k])), good

    def _may_be_beaten(self, threshold: float) -> bool:
        if self.any_k or len(self.space.rows) == self.problem.operator.n:
            return False
        scores = self.problem.target.scores(self.copies)
        return self.sweep or bool(
            (scores - ties(self.search.surrogate, self.copies) > threshold).any()
        )

    def _explore(self, known: Array, hint: Array | None, maxiter: int) -> None:
        task = Task(self.iteration.k, known, self.copies, self.sweep, maxiter)
        found = self.search(self.space.rows, self.search.random_start(hint), task)
        if found.outcome is Outcome.SETTLED:
            self.sweep, self.copies = False, self.copies[:0]
        self._add(found, maxiter, is_check=len(known) >= task.k)

    def _add(self, found: Found, maxiter: int, is_check: bool = False) -> int:
        added = self.space.extend(found.rows) if len(found.rows) else 0
        self.copies = np.r_[self.copies, found.values]
        if found.outcome is Outcome.EXHAUSTED:
            purpose = " to rule out better eigenvalues and further copies" * is_check
            self._fail(
                f"maxiter={self.iteration.maxiter} restarts were not enough{purpose}. The wanted "
                "eigenvalues are close to others, relative to the whole spectrum; raise maxiter, "
                "ncv or tol, or pass a `sigma` near them"
            )
        if found.outcome is not Outcome.SETTLED:
            self._check_capacity()
        return added

    def _repair(self, bad: Array, good: Array) -> None:
        """Take one step towards making the `bad` Ritz vectors eigenvectors of A."""
        space = self.space
        departure = space.residuals[bad].max() / self._scale()
        if space.outside.max() <= self.floor * self._scale() / 2:
            raise NotNormal(departure)  # the subspace is invariant, and A is not normal on it
        if self.search.surrogate.mixes:
            self._close(bad, departure)
            return
        # The vectors are just inaccurate, as they are beside a shift that is almost an eigenvalue.
        self.fruitless = self.fruitless + 1 if good.sum() <= self.most_good else 0
        if self.fruitless == _MAX_FRUITLESS_REPAIRS:
            self._fail(self.search.surrogate.diagnosis(), _Inaccurate)
        self.most_good = max(self.most_good, int(good.sum()))
        self.search.caution *= tolerances.INNER_SHARE
        self.sweep = not self.any_k
        known, hint = self._rank()[0][good], space.ritz.rows[0, bad].sum(axis=0) @ space.rows
        space.keep(good)
        self._explore(known, hint, self.iteration.maxiter)

    def _close(self, bad: Array, departure: float) -> None:
        """A mixture's residual lies among the other eigenvectors with its image. Add one."""
        space, maxiter = self.space, self.iteration.maxiter
        self._check_capacity()
        worst = self.search.surrogate.to_close(bad, space.residuals, space.column_outside)
        start = space.ritz.rows[0, worst] @ space.leftovers
        found = self.search(
            space.rows, start, Task(1, np.empty(0), self.copies[:0], False, maxiter)
        )
        if not self._add(found, maxiter):
            raise NotNormal(departure)

    def _check_capacity(self) -> None:
        if len(self.space.rows) >= self.capacity:
            self._fail(
                f"the target does not tell the eigenvalues apart: more than {self.capacity} of "
                "them tie. Choose another `which`, a `sigma`, or a larger ncv"
            )

    def _fail(self, cause: str, kind: type[NoConvergence] = NoConvergence) -> NoReturn:
        _, wanted, good = self._rank()
        spectrum = self.space.spectrum(wanted[good[wanted]]).as_complex()
        values = spectrum.values[0, : self.iteration.k].astype(spectrum.complex_type)
        raise kind(
            f"No convergence ({len(values)} of {self.iteration.k} eigenvectors converged): "
            f"{cause}.",
            values,
            spectrum.vectors[0, :, : len(values)],
        )
