"""The k best eigenvalues of an operator, with every copy, checked with A itself.

Searches add vectors to a subspace. While a wanted Ritz vector is no eigenvector of A, the next
search starts from its residual, which closes the subspace under A. Then searches start from
random vectors, each bringing in at least one missing copy, until nothing better turns up.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.errors import NoConvergence
from .._core.spectrum import Spectrum
from .._core.types import Array
from .inverse import Inverse, factorize
from .krylov_schur import ArnoldiSearch
from .operator import Operator, random_vector
from .progress import Found, Iteration
from .recurrence import length
from .subspace import Subspace
from .target import Target
from .thick_restart import LanczosSearch

# Closing a tie may grow the subspace to this many times ncv, or further while it is small.
_GROWTH = 4
_MAX_VECTORS = 512
_MAX_ENTRIES = 2**25


class NotNormal(Exception):
    """Carries the relative departure from normality."""


class TooSlow(Exception):
    """A full decomposition would be cheaper than going on."""


def decompose(
    operator: Operator,
    target: Target,
    iteration: Iteration,
    accepted: float,
    v0: Array | None = None,
    inverse: Callable[[Array], Array] | None = None,
) -> Spectrum:
    """The k best eigenvalues, and the partner of a pair that k would split."""
    if operator.has_adjoint:
        operator.check_adjoint(accepted)
        if (departure := operator.departure()) > accepted:
            raise NotNormal(departure)
    target = target._replace(sigma=target.sigma / operator.unit)
    scaled = None
    if inverse is not None:
        scaled = Inverse(lambda x: inverse(x) * operator.unit, target.sigma)
    return _Solver(operator, target, iteration, accepted, scaled).run(v0)


class _Solver:
    def __init__(
        self,
        operator: Operator,
        target: Target,
        iteration: Iteration,
        accepted: float,
        inverse: Inverse | None,
    ) -> None:
        self.operator, self.target, self.iteration = operator, target, iteration
        self.accepted = accepted
        self.dtype: np.dtype[Any] = np.promote_types(operator.dtype, "f" if target.real else "F")
        self.eps = EPS[self.dtype.char]
        self.space = Subspace(operator, self.dtype)
        self.capacity = _GROWTH * iteration.ncv
        self.locked = 0  # eigenvectors kept when inaccurate ones were last thrown away
        tolerance = tolerances.INNER_SHARE * accepted
        self.all_tie = all_tie = operator.has_adjoint and self._all_tie()
        if inverse is None and target.which == "SM" and operator.matrix is not None and not all_tie:
            inverse = factorize(operator, target.sigma, self.dtype)
        if not all_tie:
            self.capacity = max(self.capacity, min(_MAX_VECTORS, _MAX_ENTRIES // operator.n))
        self.search: ArnoldiSearch | LanczosSearch
        if inverse is not None or not operator.has_adjoint:
            self.search = ArnoldiSearch(operator, target, iteration, tolerance, inverse)
            return
        if all_tie and target.which[1] != "M":
            # The spectrum lies on a line across the target, so any eigenvalues are the best.
            self.target = target._replace(which="LR" if target.which[1] == "I" else "LI")
        self.search = LanczosSearch(operator, self.target, iteration, tolerance)

    def _random(self) -> Array:
        return random_vector(self.iteration.rng, self.operator.n, self.dtype)

    def _all_tie(self) -> bool:
        """Whether a random vector is an eigenvector of the surrogate, or of its square."""
        operator, x = self.operator, self._random()
        if self.target.real and self.target.which[1] == "I":
            y = operator.skew(x)
            y, size = operator.skew(y / (length(y) or 1.0)), operator.norm
        else:
            y, size = self.target.surrogate(operator, x), self.target.surrogate_value(operator.norm)
        return length(y - np.vdot(x, y) * x) <= tolerances.ROUNDING * self.eps * size

    def run(self, v0: Array | None) -> Spectrum:
        k, n, space = self.iteration.k, self.operator.n, self.space
        start = self._random() if v0 is None else v0.astype(self.dtype)
        self._add(self.search(space.rows, start, k, None))
        checked = None  # the best scores before the last search from a random vector
        while True:
            scores, wanted, good = self._rank()
            self.iteration.converged = int(good[wanted].sum())
            if not good[wanted].all():
                self._repair(wanted, good)
                continue
            best = np.sort(scores[wanted])[::-1][:k]
            is_settled = checked is not None and (best <= checked + self._tie()).all()
            is_unbeatable = len(best) == k and self.target.is_interior and best[-1] >= -self._tie()
            if is_settled or is_unbeatable or len(space.rows) == n:
                self.iteration.report(self.operator)
                return space.spectrum(wanted)
            if len(best) < k:
                if not self._explore(k - len(best)):
                    self._fail("the search finds no further eigenvectors")
            else:
                if not good.all():  # a mixture could hide a better eigenvector from the search
                    space.keep(good)
                checked = best if self._challenge(best[-1] + self._tie()) else None

    def _scale(self) -> float:
        return max(self.operator.norm, np.abs(self.space.ritz.values).max(initial=0))

    def _tie(self) -> float:
        share = max(tolerances.ROUNDING * self.eps, tolerances.INNER_SHARE * self.accepted)
        return share * (self._scale() + abs(self.target.sigma))

    def _rank(self) -> tuple[Array, Array, Array]:
        """The Ritz vectors' scores, the indices of the wanted ones, and which have converged."""
        k, values, residuals = self.iteration.k, self.space.ritz.values[0], self.space.residuals
        # Lanczos finds mixtures of eigenvectors, but Arnoldi's vectors are at worst inaccurate.
        scores = self.target.scores(values, residuals * isinstance(self.search, LanczosSearch))
        good = residuals <= self.accepted * self._scale()
        if len(scores) <= k:
            return scores, np.arange(len(scores)), good
        # Among those that tie for the last places, the most accurate are taken.
        margin = scores - np.sort(scores)[-k]
        margin[np.abs(margin) <= self._tie()] = 0
        order = np.lexsort((residuals, -margin))
        splits_pair = self.target.real and values[order[k - 1]].imag > 0
        return scores, order[: k + int(splits_pair)], good

    def _explore(self, count: int) -> int:
        return self._add(self.search(self.space.rows, self._random(), count, None))

    def _challenge(self, bar: float) -> bool:
        """Add what a random start reveals above the bar; return whether that was all."""
        found = self.search(self.space.rows, self._random(), self.iteration.k, bar)
        self._add(found, bar)
        if not found.conclusive:
            self._check_capacity()
        return found.conclusive

    def _add(self, found: Found, bar: float | None = None) -> int:
        added = self.space.extend(found.rows) if len(found.rows) else 0
        if not found.complete:
            if self.iteration.can_give_up:
                raise TooSlow
            self._fail(
                f"maxiter={self.iteration.maxiter} restarts were not enough"
                + ("" if bar is None else " to rule out better eigenvalues and further copies")
                + ". The wanted eigenvalues are probably close to others, or tie with them; "
                "raise maxiter, ncv or tol, or choose another `which` or a `sigma` near them"
            )
        return added

    def _repair(self, wanted: Array, good: Array) -> None:
        """Take one step towards making the wanted Ritz vectors eigenvectors of A."""
        space = self.space
        bad = wanted[~good[wanted]]
        worst = bad[np.argmax(space.residuals[bad])]
        departure = space.residuals[worst] / self._scale()
        if space.outside.max() <= self.accepted * self._scale() / 2:
            raise NotNormal(departure)  # the subspace is invariant, and A is not normal on it
        if isinstance(self.search, ArnoldiSearch):
            # A shift next to an eigenvalue spoils the other vectors until that one is locked.
            if good.sum() <= self.locked:
                if not self.operator.has_adjoint:  # so normality has not been tested
                    raise NotNormal(departure)
                self._fail(
                    "the inverse of A - sigma I is too inaccurate. Check `OPinv`, if you gave it, "
                    "and move `sigma` off the eigenvalue that it may be"
                )
            self.locked = int(good.sum())
            space.keep(good)
            self._explore(len(bad))
            return
        self._check_capacity()
        if self.target.which[1] == "M":
            worst = np.argmax(space.outside)  # M is not normal, and its Ritz vectors are mixed
        elif space.ritz.is_real and space.ritz.values[0, worst].imag:
            partner = worst + (1 if space.ritz.values[0, worst].imag > 0 else -1)
            worst = worst if space.outside[worst] >= space.outside[partner] else partner
        start = space.ritz.rows[0, worst] @ space.leftovers
        if not self._add(self.search(space.rows, start, 1, None, closing=True)):
            raise NotNormal(departure)

    def _check_capacity(self) -> None:
        if len(self.space.rows) < self.capacity:
            return
        if self.iteration.can_give_up and not self.all_tie:
            raise TooSlow
        self._fail(
            f"which={self.target.which!r} does not tell the eigenvalues apart: more than "
            f"{self.capacity} of them tie, as all do for 'LM' on an orthogonal operator. "
            "Choose another `which`, such as 'LR' or 'LI', or a larger ncv"
        )

    def _fail(self, cause: str) -> NoReturn:
        _, wanted, good = self._rank()
        spectrum = self.space.spectrum(wanted[good[wanted]]).as_complex()
        values = spectrum.values[0, : self.iteration.k].astype(spectrum.complex_type)
        raise NoConvergence(
            f"No convergence ({len(values)} of {self.iteration.k} eigenvectors converged): "
            f"{cause}.",
            values,
            spectrum.vectors[0, :, : len(values)],
        )
