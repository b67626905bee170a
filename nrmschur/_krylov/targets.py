"""Which eigenvalues are wanted. A target gives each point of the complex plane a score."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from .._core.types import Array

_DIRECTIONS = np.array([[1], [1j], [-1], [-1j]])


def reciprocal(values: Array) -> Array:
    return 1 / np.where(np.abs(values) < 1e-300, 1e-300, values.astype(complex))


@dataclass(frozen=True)
class Target(ABC):
    center: complex = 0.0  # the shift; `tol` is relative to an eigenvalue's distance from it

    @abstractmethod
    def scores(self, values: Array) -> Array:
        """Higher is better."""

    @abstractmethod
    def contour(self, values: Array, score: float) -> Array:
        """For each value, the nearest point that has this score. Empty if no point has it."""

    @property
    def is_mirrored(self) -> bool:
        """Whether conjugates score alike, so that real input needs only real arithmetic."""
        return not self.center.imag

    def scaled(self, factor: float) -> "Target":
        """The same target for factor * A. All shifts beyond 1e100 rank the spectrum alike."""
        return replace(self, center=self.center * min(factor, 1e100 / (abs(self.center) or 1e-200)))

    def margins(self, values: Array, errors: Array) -> Array:
        """How far errors of these sizes can move the scores."""
        return np.abs(self.scores(values + _DIRECTIONS * errors) - self.scores(values)).max(axis=0)

    def best(self, values: Array, k: int) -> Array:
        """The indices of the k best values, best first. Ties keep their order."""
        return np.argsort(-self.scores(values), kind="stable")[:k]


@dataclass(frozen=True)
class Farthest(Target):
    """From the center."""

    def scores(self, values: Array) -> Array:
        """|value - center| - |center|, in a form that keeps its digits for a distant center."""
        if not self.center:
            return np.abs(values)
        total = abs(self.center) + np.abs(values - self.center)
        return (values.conj() * ((values - 2 * self.center) / total)).real

    def contour(self, values: Array, score: float) -> Array:
        if score < -abs(self.center):
            return values[:0]
        outwards = np.exp(1j * np.angle(values - self.center))
        return values + (score - Farthest.scores(self, values)) * outwards


@dataclass(frozen=True)
class Nearest(Target):
    """To the center."""

    def scores(self, values: Array) -> Array:
        return -Farthest(self.center).scores(values)

    def contour(self, values: Array, score: float) -> Array:
        return Farthest(self.center).contour(values, -score)


@dataclass(frozen=True)
class Along(Target):
    """Furthest along a direction of modulus one."""

    direction: complex = 1.0

    def scores(self, values: Array) -> Array:
        return (values * self.direction.conjugate()).real

    def contour(self, values: Array, score: float) -> Array:
        return values + (score - self.scores(values)) * self.direction

    @property
    def is_mirrored(self) -> bool:
        return not self.direction.imag


@dataclass(frozen=True)
class FromAxis(Target):
    """Furthest from the real axis on either side, or with sign -1 nearest to it."""

    sign: int = 1

    def scores(self, values: Array) -> Array:
        return self.sign * np.abs(values.imag)

    def contour(self, values: Array, score: float) -> Array:
        points = values.real + 1j * np.copysign(score, values.imag)
        return points if self.sign * score >= 0 else points[:0]


@dataclass(frozen=True)
class Inverted(Target):
    """Ranks 1 / (value - center) by another target."""

    inner: Target = Along()

    def scores(self, values: Array) -> Array:
        return self.inner.scores(reciprocal(values - self.center))

    def contour(self, values: Array, score: float) -> Array:
        return self.center + reciprocal(self.inner.contour(reciprocal(values - self.center), score))

    def best(self, values: Array, k: int) -> Array:
        unit = 2.0 ** min(1000, -int(np.frexp(np.abs(values - self.center).max(initial=0))[1]))
        return self.inner.best(reciprocal((values - self.center) * unit), k)

    @property
    def is_mirrored(self) -> bool:
        return self.inner.is_mirrored and not self.center.imag


def target_for(which: str, sigma: complex | None, is_real: bool) -> Target:
    """What the arguments of SciPy's `eigs` mean."""
    if sigma is not None and which in ("LM", "SM"):
        return Nearest(sigma)
    plain: dict[str, Target] = {
        "LM": Farthest(),
        "SM": Nearest(),
        "LR": Along(direction=1.0),
        "SR": Along(direction=-1.0),
        "LI": FromAxis(sign=1) if is_real else Along(direction=1j),
        "SI": FromAxis(sign=-1) if is_real else Along(direction=-1j),
    }
    return plain[which] if sigma is None else Inverted(sigma, plain[which])


def is_interior(target: Target) -> bool:
    """Whether the best eigenvalues can lie inside the convex hull of the spectrum."""
    return isinstance(target, Nearest | Inverted) or target == FromAxis(sign=-1)
