"""The Arnoldi recurrence and its Krylov-Schur restart. For Hermitian or skew S it is Lanczos's."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .overlaps import Overlaps
from .projection import Projection
from .vectors import EUCLIDEAN, Basis, InnerProduct, Remainder, length, project_out, random_vector


class Arnoldi:
    """S V = V H + v b^T, where V is basis[:size], v is basis[size] and S is the product.

    [V, v] is orthonormal in the `inner` product, and orthogonal to the rows of `locked`. `entries`
    holds H, and b^T under it. `axis` is 1 for a Hermitian S, i for a real skew-symmetric one, and
    otherwise 0. On an axis the stored basis is only semi-orthogonal (see `overlaps`). Off an axis
    it loses orthogonality too, by a factor in each cycle. `combine` makes up for both.
    """

    def __init__(
        self,
        product: Callable[[Array], Array],
        axis: complex,
        capacity: int,
        locked: Array,
        start: Array,
        rng: np.random.Generator,
        inner: InnerProduct = EUCLIDEAN,
    ) -> None:
        self._product, self._axis, self._rng, self._inner = product, axis, rng, inner
        self._room = len(start) - len(locked)  # the dimension of their complement
        self.capacity, self.size = min(capacity, self._room), 0
        self.basis = np.empty((self.capacity + 1, len(start)), start.dtype)
        self._basis = Basis(self.basis, inner.weighted_like(self.basis))
        self._locked = inner.basis(locked)
        self.entries = np.zeros((self.capacity + 1, self.capacity), start.dtype)
        # v = p(S) start, where p has the Ritz values, present and discarded, as roots.
        self.discarded = np.empty(0, complex)
        self._log_divisor = 0.0  # p is monic but for this divisor, the product of all couplings
        self._eps = EPS[start.dtype.char]
        self._overlaps = Overlaps(self.basis, rng) if axis else None
        x = start / inner.length(start)
        self._append(x, self._orthogonalize(x), self._eps)

    def fill(self, size: int) -> None:
        """Grow V to this size."""
        overlaps, (rows, weighted) = self._overlaps, self._basis
        for j in range(self.size, size):
            x, self.size = np.ascontiguousarray(self._product(rows[j])), j + 1
            column, last = self.entries[: j + 1, j], slice(max(j - 1, 0), j + 1)
            negligible = self._eps**2 * length(x)
            # The last two vectors hold most of x. Without that part, one whole pass is enough.
            column[last] = project_out(x, rows[last], weighted[last])
            if overlaps:
                left = self._inner.orthogonalize(x, [self._locked])
            if not overlaps or overlaps.is_due(left.weighted, left.length):
                left = self._orthogonalize(x)
                column += left.coordinates
            self.entries[j + 1, j] = coupling = self._append(x, left, negligible)
            self._log_divisor += math.log(coupling) if coupling else -math.inf

    def _orthogonalize(self, x: Array) -> Remainder:
        # A pass against a semi-orthogonal basis leaves the root of eps of what it removes.
        rounding = tolerances.FEW_ULPS * self._eps * self._inner.inverse_norm
        overlap = max(self._eps**0.5, rounding) if self._axis else 1.0
        return self._inner.orthogonalize(x, [self._basis.leading(self.size), self._locked], overlap)

    def _append(self, x: Array, left: Remainder, negligible: float) -> float:
        """Make v from x, and return its coupling. If nothing is left of x, V is invariant, and the
        recurrence goes on from a random vector. A rest as small as rounding errors is kept, since
        it can be all that the start has of an eigenvalue near a much repeated one."""
        if self.size == self._room:
            self.basis[self.size] = 0
            return 0.0
        coupling = left.length
        if coupling <= negligible:
            x, coupling = random_vector(self._rng, len(x), x.dtype), 0.0
            left = self._orthogonalize(x)
        self._basis.set(self.size, x, left)
        if self._overlaps:
            self._overlaps.add(self.size)
        return coupling

    def projection(self) -> Projection:
        size = self.size
        return Projection(self.entries[:size, :size], self.entries[size, :size], self._axis)

    def cholesky(self, count: int) -> Array:
        """The upper triangular R for which R^-T orthonormalizes so many rows of the basis."""
        gram = self._inner.gram(self._basis.leading(count))
        if not gram[-1, -1]:  # v is zero once V fills the space
            gram[:, -1], gram[-1, -1] = 0, 1
        return scipy.linalg.cholesky(gram, check_finite=False)

    def combine(self, coordinates: Array) -> Array:
        """The vectors whose coordinates in the orthonormalized V, or [V, v], are the given rows."""
        count = coordinates.shape[1]
        if self._axis or self._has_lost_orthogonality():
            coordinates = np.linalg.solve(self.cholesky(count), coordinates.T).T
        return coordinates.astype(self.basis.dtype) @ self.basis[:count]

    def _has_lost_orthogonality(self) -> bool:
        """From the inner products with the sum of the vectors, which are one."""
        rows = self.basis[: self.size]
        errors = rows @ rows.sum(axis=0).conj() - 1
        return length(errors) > tolerances.ROUNDING * self._eps * self.size**0.5

    def restart(self, ritz: Projection, kept: int) -> None:
        """Shrink V to the leading Schur vectors of H."""
        self.discarded = np.concatenate([self.discarded, ritz.images[kept:]])
        coordinates = np.zeros((kept + 1, self.size + 1), ritz.rows.dtype)
        coordinates[:-1, :-1], coordinates[-1, -1] = ritz.rows[:kept], 1
        self.basis[: kept + 1], self.size = self.combine(coordinates), kept
        if self._basis.weighted is not self.basis:
            self._basis.weighted[: kept + 1] = self._inner.times(self.basis[: kept + 1])
        if self._overlaps:
            self._overlaps.restart(kept + 1)
        self.entries[:] = 0
        self.entries[:kept, :kept] = ritz.form[:kept, :kept]
        self.entries[kept, :kept] = ritz.couplings[:kept]

    def certainty(self, points: Array, ritz: Projection, risk: float) -> float:
        """At least one if eigenvalues at these points are ruled out, given a random start.

        v has norm one, so the start holds at most 1 / |p(point)| of such an eigenvector, where it
        would usually hold 1 / sqrt(n). The chance of so little goes with that ratio for a real
        component, and with its square for a complex one. Returned is the least log |p| as a share
        of the one that brings that chance down to `risk`.
        """
        distances = np.abs(points[:, None] - np.concatenate([self.discarded, ritz.images]))
        growth = np.log(np.maximum(distances, np.finfo(float).tiny)).sum(axis=1) - self._log_divisor
        parts = 1 + ((self.basis.dtype.kind == "c") | (points.imag != 0))
        dilution = self.basis.shape[1] * self._inner.inverse_norm  # M can weigh a vector down
        needed = math.log(dilution) / 2 - math.log(risk) / parts
        return float((growth / needed).min(initial=1))
