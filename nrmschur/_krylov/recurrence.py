"""The Lanczos and Arnoldi recurrences, orthogonal to rounding. Vectors are the rows of arrays."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .operator import random_vector

_CACHE_BYTES = 2**19  # a block this large is still in the cache when it is subtracted
_MIN_BLOCK_ROWS = 16
_MAX_PASSES = 3


def length(x: Array) -> float:
    return float(np.vdot(x, x).real) ** 0.5


def orthogonalize(x: Array, bases: Sequence[Array]) -> float:
    """Remove from x, in place, its parts along the orthonormal rows; return the norm left."""
    step = _CACHE_BYTES // x.nbytes
    if step >= _MIN_BLOCK_ROWS:
        bases = [basis[i : i + step] for basis in bases for i in range(0, len(basis), step)]
    after = length(x)
    for _ in range(_MAX_PASSES):
        for block in bases:
            if len(block):
                x -= (block @ x.conj()).conj() @ block
        before, after = after, length(x)
        if after > tolerances.REORTHOGONALIZE * before:
            return after
    return 0.0


class _Recurrence:
    """S V = V P + basis[size] couplings^T, where V is basis[:size] and S is the product.

    V is kept orthogonal to the rows of `locked`. `entries` holds P, and under it the couplings.
    """

    def __init__(
        self,
        product: Callable[[Array], Array],
        capacity: int,
        locked: Array,
        start: Array,
        rng: np.random.Generator,
    ) -> None:
        self._product, self._locked, self._rng = product, locked, rng
        self.capacity, self.size = min(capacity, len(start) - len(locked)), 0
        self.basis = np.empty((self.capacity + 1, len(start)), start.dtype)
        self.entries = np.zeros((self.capacity + 1, self.capacity), start.dtype)
        self._append(start / (np.abs(start).max() or 1.0), 0.0)
        self._log_couplings = 0.0  # of the product of all couplings so far
        self._discarded = np.empty(0, complex)  # the Ritz values that restarts have dropped

    def _append(self, x: Array, noise: float) -> float:
        """Normalize x into basis[size]; after a breakdown, go on from a random vector."""
        bases = self._locked, self.basis[: self.size]
        coupling = norm = orthogonalize(x, bases)
        if self.size + len(self._locked) >= len(x):
            self.basis[self.size] = 0
            return 0.0
        while norm <= noise:
            x, coupling, noise = random_vector(self._rng, len(x), x.dtype), 0.0, 0.0
            norm = orthogonalize(x, bases)
        np.divide(x, norm, out=self.basis[self.size])
        return coupling

    def _record(self, coupling: float) -> None:
        self.entries[self.size, self.size - 1] = coupling
        self._log_couplings += math.log(coupling) if coupling else -math.inf

    def could_hide(self, points: Array, ritz_values: Array) -> Array:
        """The most of an eigenvector that the start can hold, for an eigenvalue at each point.

        The next vector is p(S) start, where p has the Ritz values, present and discarded, as
        roots. Its norm is one, so the answer is 1 / |p|, here in units of the usual 1 / sqrt(n).
        """
        distances = np.abs(points[:, None] - np.concatenate([self._discarded, ritz_values]))
        growth = np.log(np.maximum(distances, np.finfo(float).tiny)).sum(axis=1)
        return np.exp(np.minimum(self._log_couplings - growth, 0)) * self.basis.shape[1] ** 0.5

    @property
    def couplings(self) -> Array:
        return self.entries[self.size, : self.size]

    def combine(self, weights: Array) -> Array:
        """The vectors whose coordinates in V are the rows of `weights`."""
        return weights @ self.basis[: self.size]

    def restart(self, kept: Array, block: Array, discarded: Array) -> None:
        """Shrink V to the combinations in the rows of `kept`, for which P is `block`."""
        self._discarded = np.concatenate([self._discarded, discarded])
        count, couplings = len(kept), kept @ self.couplings
        self.basis[:count] = self.combine(kept)
        self.basis[count] = self.basis[self.size]
        self.entries[:] = 0
        self.entries[:count, :count], self.entries[count, :count] = block, couplings
        self.size = count


class Arnoldi(_Recurrence):
    """For any S."""

    def fill(self) -> None:
        """Grow V to its capacity. Every vector is orthogonalized at least twice."""
        eps = EPS[self.basis.dtype.char]
        for j in range(self.size, self.capacity):
            x, self.size = self._product(self.basis[j]), j + 1
            self.entries[: j + 1, j] = parts = (self.basis[: j + 1] @ x.conj()).conj()
            self._record(self._append(x - self.combine(parts), eps * length(x)))

    def projection(self) -> Array:
        return self.entries[: self.size, : self.size]


class Lanczos(_Recurrence):
    """For a skew-symmetric or Hermitian S. Only the lower triangle of P is kept up."""

    def __init__(self, skew: bool, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._skew = skew
        self.norm = 0.0  # the largest ||S v|| so far
        self._drift = 0.0, 0.0  # bounds, in eps, on the last two vectors' loss of orthogonality

    def fill(self, size: int, invariant: float | None = None) -> bool:
        """Grow V to this size, or return True at a relative coupling of at most `invariant`."""
        eps = EPS[self.basis.dtype.char]
        for j in range(self.size, size):
            x = self._product(self.basis[j])
            self.norm = max(self.norm, length(x))
            previous = self.entries[j, j - 1].conjugate() if j else 0.0
            if j:
                x -= (-previous if self._skew else previous) * self.basis[j - 1]
            if not self._skew:
                self.entries[j, j] = np.vdot(self.basis[j], x).real
                x -= self.entries[j, j] * self.basis[j]
            self.size = j + 1
            coupling = length(x)
            # Errors along earlier vectors obey the recurrence too. A pass is due once they grow.
            carried = self.norm * (self._drift[1] + 1) + abs(previous) * self._drift[0]
            if carried < tolerances.DRIFT * coupling and not len(self._locked):
                np.divide(x, coupling, out=self.basis[j + 1])
                self._drift = self._drift[1], carried / coupling
            else:
                coupling = self._append(x, eps * self.norm)
                self._drift = self._drift[1], 0.0
            self._record(coupling)
            if invariant is not None and coupling <= invariant * self.norm:
                return True
        return False

    def projection(self) -> Array:
        lower = np.tril(self.entries[: self.size, : self.size])
        return lower - lower.T if self._skew else lower + np.tril(lower, -1).conj().T

    def restart(self, kept: Array, block: Array, discarded: Array) -> None:
        super().restart(kept, block, discarded)
        self._drift = tolerances.DRIFT, tolerances.DRIFT  # the next step couples to all kept
