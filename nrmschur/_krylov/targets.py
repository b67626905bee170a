"""Which eigenvalues are wanted. A target gives each point of the complex plane a score."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._core.types import Array, Which


def reciprocal(values: Array) -> Array:
    tiny = np.finfo(float).tiny ** 0.25  # its inverse can still be squared
    return 1 / np.where(np.abs(values) < tiny, tiny, values.astype(complex))


def _phase(values: Array) -> Array:
    return np.exp(1j * np.angle(values))


class Target(ABC):
    needs_solves = False  # no function of A and its adjoint ranks the eigenvalues as it does

    @abstractmethod
    def scores(self, values: Array) -> Array:
        """Higher is better."""

    @abstractmethod
    def gradients(self, values: Array) -> Array:
        """Of the score, as complex numbers."""

    @property
    def center(self) -> complex:
        """`tol` is relative to an eigenvalue's distance from here."""
        return 0.0

    @property
    def is_mirrored(self) -> bool:
        """Whether conjugates score alike, so that real input needs only real arithmetic."""
        return True

    @property
    def ceiling(self) -> float:
        """No point scores more. If this is finite, the best points can be inside the spectrum."""
        return np.inf

    def scaled(self, factor: float) -> "Target":
        """The same target for factor * A."""
        return self

    def contour(self, values: Array, score: float) -> Array:
        """For each value, the nearest point that has this score."""
        return values + (score - self.scores(values)) * self.gradients(values)

    def best(self, values: Array, k: int) -> Array:
        """The indices of the k best values, best first. Ties keep their order."""
        return np.argsort(-self.scores(values), kind="stable")[:k]


@dataclass(frozen=True)
class Largest(Target):
    def scores(self, values: Array) -> Array:
        return np.abs(values)

    def gradients(self, values: Array) -> Array:
        return _phase(values)


@dataclass(frozen=True)
class Nearest(Target):
    sigma: complex

    def scores(self, values: Array) -> Array:
        """|sigma| - |value - sigma|, in a form that keeps its digits when sigma is far away."""
        total = np.maximum(abs(self.sigma) + np.abs(values - self.sigma), np.finfo(float).tiny)
        return (values.conj() * ((2 * self.sigma - values) / total)).real

    def gradients(self, values: Array) -> Array:
        return _phase(self.sigma - values)

    @property
    def center(self) -> complex:
        return self.sigma

    @property
    def is_mirrored(self) -> bool:
        return not self.sigma.imag

    @property
    def ceiling(self) -> float:
        return abs(self.sigma)

    def scaled(self, factor: float) -> Target:
        # All shifts beyond this limit rank the spectrum alike.
        return Nearest(self.sigma * min(factor, 1e100 / (abs(self.sigma) or 1e-200)))


@dataclass(frozen=True)
class Furthest(Target):
    """Along a direction of modulus one."""

    direction: complex

    def scores(self, values: Array) -> Array:
        return (values * self.direction.conjugate()).real

    def gradients(self, values: Array) -> Array:
        return np.full(values.shape, self.direction)

    @property
    def is_mirrored(self) -> bool:
        return not self.direction.imag


@dataclass(frozen=True)
class OffAxis(Target):
    """Furthest from the real axis, on either side."""

    def scores(self, values: Array) -> Array:
        return np.abs(values.imag)

    def gradients(self, values: Array) -> Array:
        return 1j * np.copysign(1, values.imag)


@dataclass(frozen=True)
class NearAxis(Target):
    """Nearest to the real axis."""

    def scores(self, values: Array) -> Array:
        return -np.abs(values.imag)

    def gradients(self, values: Array) -> Array:
        return -1j * np.copysign(1, values.imag)

    @property
    def ceiling(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Inverted(Target):
    """Ranks 1 / (value - sigma) by another target."""

    inner: Target
    sigma: complex
    needs_solves = True

    def scores(self, values: Array) -> Array:
        return self.inner.scores(reciprocal(values - self.sigma))

    def gradients(self, values: Array) -> Array:
        images = reciprocal(values - self.sigma)
        return -self.inner.gradients(images) * images.conj() ** 2

    def contour(self, values: Array, score: float) -> Array:
        return self.sigma + reciprocal(self.inner.contour(reciprocal(values - self.sigma), score))

    def best(self, values: Array, k: int) -> Array:
        unit = 2.0 ** min(1000, -int(np.frexp(np.abs(values - self.sigma).max(initial=0))[1]))
        return self.inner.best(reciprocal((values - self.sigma) * unit), k)

    @property
    def center(self) -> complex:
        return self.sigma

    @property
    def is_mirrored(self) -> bool:
        return self.inner.is_mirrored and not self.sigma.imag

    def scaled(self, factor: float) -> Target:
        return Inverted(self.inner, Nearest(self.sigma).scaled(factor).center)


def target_for(which: Which, sigma: complex | None, is_real: bool) -> Target:
    """What SciPy's arguments mean."""
    plain: dict[Which, Target] = {
        "LM": Largest(),
        "SM": Nearest(0.0),
        "LR": Furthest(1.0),
        "SR": Furthest(-1.0),
        "LI": OffAxis() if is_real else Furthest(1j),
        "SI": NearAxis() if is_real else Furthest(-1j),
    }
    if sigma is None:
        return plain[which]
    return Nearest(sigma) if which in ("LM", "SM") else Inverted(plain[which], sigma)
