"""The Lanczos and Arnoldi recurrences, orthogonal to rounding. Vectors are the rows of arrays."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from .._core import tolerances
from .._core.checks import EPS
from .._core.types import Array
from .operator import random_vector
from .projection import Decoupled, Projection, Triangular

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
    if not any(map(len, bases)):
        return after
    for _ in range(_MAX_PASSES):
        for block in bases:
            if len(block):
                x -= (block @ x.conj()).conj() @ block
        before, after = after, length(x)
        if after > tolerances.REORTHOGONALIZE * before:
            return after
    return 0.0


class Recurrence(ABC):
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
        self._product, self._locked, self._rng = product, [locked], rng
        self._room = len(start) - len(locked)  # the dimension that is left
        self.norm = 0.0  # the largest ||S v|| so far
        self.capacity, self.size = min(capacity, self._room), 0
        self.basis = np.empty((self.capacity + 1, len(start)), start.dtype)
        self.entries = np.zeros((self.capacity + 1, self.capacity), start.dtype)
        self._append(start / (np.abs(start).max() or 1.0), 0.0)
        self._log_couplings = 0.0  # of the product of all couplings so far
        self._discarded = np.empty(
            0, complex
        )  # the Ritz values that restarts have dropped or locked

    @abstractmethod
    def fill(self, size: int) -> None:
        """Grow V to this size."""

    @abstractmethod
    def projection(self) -> Projection: ...

    def rules_out(self, points: Array, ritz_values: Array) -> bool:
        """Whether an eigenvalue at any of the points would have shown, but for MISS_RISK.

        The chance that a random start holds little of an eigenvector goes with the size of a real
        component, and with the square of a complex one.
        """
        is_complex = (self.basis.dtype.kind == "c") | (points.imag != 0)
        shares = self._could_hide(points, ritz_values)
        return bool((np.where(is_complex, shares**2, shares) <= tolerances.MISS_RISK).all())

    def _append(self, x: Array, noise: float, is_clean: bool = False) -> float:
        """Normalize x into basis[size]; after a breakdown, go on from a random vector.

        `is_clean` says that x is orthogonal to V already.
        """
        bases = *self._locked, self.basis[: self.size]
        before = length(x)
        coupling = norm = orthogonalize(x, bases[:-1] if is_clean else bases)
        if is_clean and norm <= tolerances.REORTHOGONALIZE * before:
            coupling = norm = orthogonalize(x, bases)
        if self.size >= self._room:
            self.basis[self.size] = 0
            return 0.0
        if norm <= noise:  # there is room, so a random vector has a part in it
            x, coupling = random_vector(self._rng, len(x), x.dtype), 0.0
            norm = orthogonalize(x, bases)
        np.multiply(x, 1 / norm, out=self.basis[self.size])
        return coupling

    def _record(self, coupling: float) -> None:
        self.entries[self.size, self.size - 1] = coupling
        self._log_couplings += math.log(coupling) if coupling else -math.inf

    def _could_hide(self, points: Array, ritz_values: Array) -> Array:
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

    def restart(self, ritz: Projection, locking: int, kept: int) -> None:
        """Lock the leading Schur vectors, keep those up to `kept`, and discard the rest."""
        self._discarded = np.r_[self._discarded, ritz.images[:locking], ritz.images[kept:]]
        rows, count = self.combine(ritz.rows[:kept]), kept - locking
        if locking:
            self._locked.append(rows[:locking].copy())
            self._room -= locking
            self.capacity = min(self.capacity, self._room)
        self.basis[:count], self.basis[count] = rows[locking:], self.basis[self.size]
        self.entries[:] = 0
        self.entries[:count, :count] = ritz.form[locking:kept, locking:kept]
        self.entries[count, :count] = ritz.couplings[locking:kept]
        self.size = count


class Arnoldi(Recurrence):
    """For any S."""

    def fill(self, size: int) -> None:
        eps = EPS[self.basis.dtype.char]
        for j in range(self.size, size):
            x, self.size = self._product(self.basis[j]), j + 1
            before = length(x)
            self.norm = max(self.norm, before)
            # For many normal S the last two vectors hold most of x. Then one whole pass is enough.
            for first in (max(j - 1, 0), 0):
                parts = (self.basis[first : j + 1] @ x.conj()).conj()
                self.entries[first : j + 1, j] += parts
                x -= parts @ self.basis[first : j + 1]
            is_clean = length(parts) <= tolerances.REORTHOGONALIZE * length(x)
            self._record(self._append(x, eps * before, is_clean))

    def projection(self) -> Projection:
        return Triangular(self.entries[: self.size, : self.size], self.couplings)


class Lanczos(Recurrence):
    """For a Hermitian S. Only the lower triangle of P is kept up."""

    sign = 1  # S^H = sign S
    _drift = 0.0, 0.0  # bounds, in eps, on the last two vectors' loss of orthogonality

    def fill(self, size: int) -> None:
        eps = EPS[self.basis.dtype.char]
        for j in range(self.size, size):
            x = self._product(self.basis[j])
            before = length(x)
            self.norm = max(self.norm, before)
            previous = self.entries[j, j - 1].conjugate() if j else 0.0
            if j:
                x -= self.sign * previous * self.basis[j - 1]
            if self.sign > 0:
                self.entries[j, j] = np.vdot(self.basis[j], x).real
                x -= self.entries[j, j] * self.basis[j]
            self.size = j + 1
            coupling = length(x)
            # Errors along earlier vectors obey the recurrence too. A pass is due once they grow.
            carried = self.norm * (self._drift[1] + 1) + abs(previous) * self._drift[0]
            is_clean = carried < tolerances.ORTHOGONALITY_DRIFT * coupling
            self._drift = self._drift[1], carried / coupling if is_clean else 0.0
            self._record(self._append(x, eps * before, is_clean))

    def projection(self) -> Projection:
        lower = np.tril(self.entries[: self.size, : self.size])
        return Decoupled(lower + self.sign * np.tril(lower, -1).conj().T, self.couplings)

    def restart(self, ritz: Projection, locking: int, kept: int) -> None:
        super().restart(ritz, locking, kept)
        self._drift = (tolerances.ORTHOGONALITY_DRIFT,) * 2  # the next step couples to all kept


class SkewLanczos(Lanczos):
    """For a real skew-symmetric S."""

    sign = -1
