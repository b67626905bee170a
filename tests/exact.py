"""References in 90-digit arithmetic, for the matrix exactly as it is stored."""

import mpmath
import numpy as np


class Exact:
    def __init__(self, a):
        with mpmath.workdps(90):
            m = mpmath.matrix(np.asarray(a, complex).tolist())
            if np.array_equal(a, np.conj(a).T):
                self._values, self._vectors = mpmath.eighe(m)
                self._inverse = self._vectors.H
            else:  # the nudge splits Jordan blocks, and changes no digit that double holds
                nudge = np.random.default_rng(0).standard_normal(a.shape) * 1e-55
                self._values, self._vectors = mpmath.eig(m + mpmath.matrix(nudge.tolist()))
                self._inverse = mpmath.inverse(self._vectors)

    @property
    def values(self):
        return np.array([complex(w) for w in self._values])

    def apply(self, function):
        with mpmath.workdps(90):
            images = mpmath.diag([function(w) for w in self._values])
            return np.array((self._vectors * images * self._inverse).tolist(), complex)

    def derivative(self, function, direction):
        """From the divided differences, which the extra digits leave accurate at any gap."""
        with mpmath.workdps(90):
            w, step = self._values, mpmath.mpf(10) ** -30
            d = (
                self._inverse
                * mpmath.matrix(np.asarray(direction, complex).tolist())
                * self._vectors
            )
            for i, j in np.ndindex(len(w), len(w)):
                scale = abs(w[i]) or 1
                other = w[j] if abs(w[i] - w[j]) > step**2 * scale else w[i] + step * scale
                d[i, j] *= (function(w[i]) - function(other)) / (w[i] - other)
            return np.array((self._vectors * d * self._inverse).tolist(), complex)


def relative_error(x, reference):
    return np.linalg.norm(x - reference) / np.linalg.norm(reference)
