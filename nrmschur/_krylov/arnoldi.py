"""The Arnoldi recurrence and its Krylov-Schur restart. For Hermitian or skew S it is Lanczos's."""

import math
from collections.abc import Callable

import numpy as np

from .._core.checks import EPS
from .._core.types import Array
from .projection import Projection
from .vectors import length, orthogonalize, project_out, random_vector


class Arnoldi:
    """S V = V H + v b^T, where V is basis[:size], v is basis[size] and S is the product.

    [V, v] is orthonormal, and orthogonal to the rows of `locked`. `entries` holds H, and b^T under
    it. `axis` is 1 for a Hermitian S, i for a real skew-symmetric one, and otherwise 0.
    """

    def __init__(
        self,
        product: Callable[[Array], Array],
        axis: complex,
        capacity: int,
        locked: Array,
        start: Array,
        rng: np.random.Generator,
    ) -> None:
        self._product, self._axis, self._locked, self._rng = product, axis, locked, rng
        self._room = len(start) - len(locked)  # the dimension of their complement
        self.capacity, self.size = min(capacity, self._room), 0
        self.basis = np.empty((self.capacity + 1, len(start)), start.dtype)
        self.entries = np.zeros((self.capacity + 1, self.capacity), start.dtype)
        # v = p(S) start, where p has the Ritz values, present and discarded, as roots.
        self._discarded = np.empty(0, complex)
        self._log_divisor = 0.0  # p is monic but for this divisor, the product of all couplings
        self._append(start / length(start), 1.0)

    def fill(self, size: int) -> None:
        """Grow V to this size."""
        for j in range(self.size, size):
            x, self.size = np.ascontiguousarray(self._product(self.basis[j])), j + 1
            before = length(x)
            # The last two vectors hold most of x. Without that part, one whole pass is enough.
            parts = project_out(x, self.basis[max(j - 1, 0) : j + 1])
            coupling, self.entries[: j + 1, j] = self._append(x, before)
            self.entries[max(j - 1, 0) : j + 1, j] += parts
            self.entries[j + 1, j] = coupling
            self._log_divisor += math.log(coupling) if coupling else -math.inf

    def _append(self, x: Array, scale: float) -> tuple[float, Array]:
        """Make v from x. If only rounding errors of `scale` are left, V is invariant, and the
        recurrence goes on from a random vector."""
        bases = self._locked, self.basis[: self.size]
        norm, coordinates = orthogonalize(x, bases)
        coupling = norm
        if self.size == self._room:
            self.basis[self.size] = 0
            return 0.0, coordinates
        if norm <= EPS[x.dtype.char] * scale:
            x, coupling = random_vector(self._rng, len(x), x.dtype), 0.0
            norm = orthogonalize(x, bases)[0]
        np.multiply(x, 1 / norm, out=self.basis[self.size])
        return coupling, coordinates

    def projection(self) -> Projection:
        size = self.size
        return Projection(self.entries[:size, :size], self.entries[size, :size], self._axis)

    def combine(self, coordinates: Array) -> Array:
        """The vectors whose coordinates in V are the rows of the argument."""
        return coordinates.astype(self.basis.dtype) @ self.basis[: self.size]

    def restart(self, ritz: Projection, kept: int) -> None:
        """Shrink V to the leading Schur vectors of H."""
        self._discarded = np.concatenate([self._discarded, ritz.images[kept:]])
        self.basis[:kept] = self.combine(ritz.rows[:kept])
        self.basis[kept], self.size = self.basis[self.size], kept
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
        distances = np.abs(points[:, None] - np.concatenate([self._discarded, ritz.images]))
        growth = np.log(np.maximum(distances, np.finfo(float).tiny)).sum(axis=1) - self._log_divisor
        parts = 1 + ((self.basis.dtype.kind == "c") | (points.imag != 0))
        needed = math.log(self.basis.shape[1]) / 2 - math.log(risk) / parts
        return float((growth / needed).min(initial=1))
