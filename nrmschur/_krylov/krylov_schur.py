"""Stewart's Krylov-Schur iteration, for shift-and-invert and for operators without an adjoint.

ARPACK does not serve here. On normal operators its basis can lose orthogonality from restart to
restart, and it then reports eigenvalues far outside the spectrum as converged.
"""

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .inverse import Inverse
from .operator import Operator
from .progress import Found, Iteration
from .recurrence import Arnoldi
from .target import Target

_KEPT_SHARES = 0.2, 0.7  # the range of the share of unwanted Schur vectors that a restart keeps
_UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(256) / 256)


class ArnoldiSearch:
    """Finds Schur vectors of A from products with A itself, or with an inverse of A - sigma I."""

    def __init__(
        self,
        operator: Operator,
        target: Target,
        iteration: Iteration,
        tolerance: float,
        inverse: Inverse | None,
    ) -> None:
        self._operator, self._target, self._iteration = operator, target, iteration
        self._tolerance, self._inverse = tolerance, inverse

    def __call__(self, locked: Array, start: Array, count: int, bar: float | None) -> Found:
        """The best `count` vectors orthogonal to `locked`, or fewer if no more score above `bar`.

        With a bar, the start must be random.
        """
        iteration = self._iteration
        arnoldi = Arnoldi(self._product, iteration.ncv, locked, start, iteration.rng)
        can_rule_out = True  # while every discarded Ritz value is under the bar
        for _ in range(iteration.maxiter):
            arnoldi.fill()
            t, z = scipy.linalg.schur(arnoldi.projection(), check_finite=False)
            # Keeping the same number every time would repeat the same shifts, and stagnate.
            spare = (arnoldi.size - count) * iteration.rng.uniform(*_KEPT_SHARES)
            t, z, kept = self._lead(t, z, count + int(spare))
            values, discarded = np.split(_eigenvalues(t), [kept])
            wanted = min(count, int(self._reliable(values).sum()))
            t, z, wanted = self._lead(t[:kept, :kept], z[:, :kept], wanted)
            arnoldi.restart(z.T, t, discarded)
            values = _eigenvalues(t)
            allowed = self._allowed(values)
            converged = _invariant(t, arnoldi.couplings, allowed * self._reliable(values))
            iteration.restarts += 1
            iteration.report(self._operator, int(converged[:wanted].sum()) if bar is None else 0)
            if bar is not None:
                can_rule_out &= bool((self._target.scores(self._of_a(discarded)) <= bar).all())
                if can_rule_out and self._rules_out(arnoldi, converged, allowed, bar):
                    return Found(self._vectors(arnoldi, converged))
            if converged[:wanted].all():
                return Found(self._vectors(arnoldi, converged), conclusive=False)
        return Found(self._vectors(arnoldi, converged), complete=False)

    def _rules_out(self, arnoldi: Arnoldi, converged: Array, allowed: Array, bar: float) -> bool:
        """Whether any eigenvalue above the bar, but for the converged, would have shown by now.

        With no other Ritz value above the bar, one could hide best on the bar's own contour.
        """
        target, values = self._target, _eigenvalues(arnoldi.projection())
        estimates = self._of_a(values)
        if (target.scores(estimates[~converged]) > bar).any():
            return False
        around = target.sigma + np.abs(estimates - target.sigma).max() * _UNIT_CIRCLE
        # Next to a converged value, the accepted residual limits what can be told apart.
        blur = allowed[converged] / tolerances.INNER_SHARE
        for near in (estimates, around):
            points = self._of_product(target.project(near, bar))
            distances = np.abs(points[:, None] - values[converged]) + np.finfo(float).tiny
            harmless = (blur / (distances + blur)).max(axis=1, initial=target.unlikely_share)
            if ((arnoldi.could_hide(points, values) > harmless) & (harmless < 0.5)).any():
                return False
        return True

    def _product(self, x: Array) -> Array:
        if self._inverse is None:
            return self._operator.forward(x)
        self._operator.products += 1
        return self._inverse.solve(x)

    def _of_a(self, values: Array) -> Array:
        """The eigenvalues of A that go with those of the product."""
        return values if self._inverse is None else self._inverse.shift + _reciprocal(values)

    def _of_product(self, values: Array) -> Array:
        return values if self._inverse is None else _reciprocal(values - self._inverse.shift)

    def _reliable(self, values: Array) -> Array:
        sizes = np.abs(values)
        return (self._inverse is None) | (sizes >= tolerances.RELIABLE_RANGE * sizes.max())

    def _allowed(self, values: Array) -> Array:
        """The couplings that leave the tolerated residual in A, or are rounding errors."""
        if self._inverse is None:
            return np.full(len(values), self._tolerance * self._operator.norm)
        sizes = np.abs(values).astype(float)
        tolerated = self._tolerance * sizes * np.maximum(1, self._operator.norm * sizes)
        return np.maximum(tolerated, EPS[values.dtype.char] * sizes.max())

    def _vectors(self, arnoldi: Arnoldi, chosen: Array) -> Array:
        """With an inverse, their images: these have the residual coupling / value^2 in A."""
        if self._inverse is None:
            return arnoldi.basis[: arnoldi.size][chosen]
        weights = arnoldi.entries[: arnoldi.size + 1, np.flatnonzero(chosen)]
        return (weights / np.abs(weights).max(axis=0)).T @ arnoldi.basis[: arnoldi.size + 1]

    def _lead(self, t: Array, z: Array, count: int) -> tuple[Array, Array, int]:
        """Reorder a Schur form so that its best values lead: `count`, or one more for a pair."""
        chosen = np.zeros(len(t), np.intc)
        chosen[self._target.best(self._of_a(_eigenvalues(t)), count)] = 1
        reorder = scipy.linalg.get_lapack_funcs("trsen", [t])
        t, rotation, *_, count, _, _, _ = reorder(chosen, t, np.eye(len(t), dtype=t.dtype), "N")
        # A swap is refused only between values too close to tell apart, so any cut will do.
        return t, z @ rotation, count + int(count < len(t) and t[count, count - 1] != 0)


def _invariant(t: Array, couplings: Array, allowed: Array) -> Array:
    """Which Schur vectors the product maps into their own span, but for the allowed parts."""
    inside = np.abs(couplings) <= allowed
    while (leaking := inside & (np.abs(t[~inside]).max(axis=0, initial=0) > allowed)).any():
        inside &= ~leaking
    return inside


def _reciprocal(values: Array) -> Array:
    return 1 / np.where(values == 0, np.finfo(float).tiny ** 0.5, values.astype(complex))


def _eigenvalues(t: Array) -> Array:
    """Of a real or complex Schur form, in the order of its diagonal."""
    values = np.diag(t) + 0j
    parts = 1j * np.sqrt(np.abs(np.diag(t, -1))) * np.sqrt(np.abs(np.diag(t, 1)))
    values[:-1] += parts
    values[1:] -= parts
    return values
