"""When a Lanczos vector must be orthogonalized against all earlier ones.

The three-term recurrence loses orthogonality step by step. As long as no inner product exceeds the
root of eps, the basis is called semi-orthogonal, and the tridiagonal matrix is to rounding that of
its orthonormalization (H. D. Simon, "The Lanczos algorithm with partial reorthogonalization").
"""


class Overlaps:
    """A bound on the norm of w_j, the inner products of vector j with those before it.

    With T the tridiagonal matrix, beta_j w_(j+1) = (T - alpha_j) w_j -+ beta_(j-1) w_(j-1) + noise.
    """

    def __init__(self, eps: float) -> None:
        self._eps, self._limit = eps, eps**0.5
        self._norm = self._noise = 0.0  # of T, and of a product
        self.restart()

    def restart(self) -> None:
        """The basis is orthonormal, and the next product has parts along all of it."""
        self._older = self._newer = self._eps
        self._is_owed = True

    def add_noise(self, size: float) -> None:
        self._noise = max(self._noise, size)

    def is_due(self, previous: float, diagonal: float, coupling: float) -> bool:
        """Take a step, given the moduli of its column of T. If the answer is yes, the caller must
        orthogonalize the new vector."""
        self._norm = max(self._norm, previous + diagonal + coupling)
        bound = (self._norm + diagonal) * self._newer + previous * self._older + self._noise
        is_due = self._is_owed or bound >= self._limit * coupling
        self._is_owed = is_due and not self._is_owed  # each vector is made from two others
        self._older, self._newer = self._newer, self._eps if is_due else bound / coupling
        return is_due
