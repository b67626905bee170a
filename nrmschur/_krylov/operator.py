"""Sparse matrices, arrays and LinearOperators behind one checked, counted, scaled interface."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from .._core import checks
from .._core.types import Array
from .._kernels.sparse import add_skew_product

_POWER_STEPS = 3  # the norm only scales tolerances, so its order of magnitude is enough
_MAX_UNSCALED_EXPONENT = 12  # so that the squared length of A^H A x fits single precision
_CACHED_COLUMNS = 8192  # entries go by strips of this width, to keep scattered access in cache
_OPERATOR_COST = 50  # multiplications for each row


def random_vector(rng: np.random.Generator, n: int, dtype: np.dtype[Any]) -> Array:
    """A uniformly distributed unit vector."""
    x = rng.standard_normal(2 * n).view(complex) if dtype.kind == "c" else rng.standard_normal(n)
    return (x / np.linalg.norm(x)).astype(dtype)


def checked_product(product: Callable[[Array], Any], name: str, x: Array) -> Array:
    """Call a user's function, which may write to its argument or reuse its result."""
    try:
        y = np.asarray(product(x.copy()))
    except ValueError as error:
        if "shape" not in str(error):
            raise
        raise ValueError(
            f"The operator's {name} must map a vector of length {len(x)} to another, but a shape "
            f"is wrong: {error}"
        ) from error
    if not np.isfinite(y).all():
        raise ValueError(f"The operator's {name} returned NaN or infinity for a finite vector.")
    if y.dtype.kind == "c" and x.dtype.kind != "c":
        if y.imag.any():
            raise ValueError(
                f"The operator's {name} returned complex values. Give it a complex dtype."
            )
        y = y.real
    return y.astype(x.dtype).reshape(x.shape)


def _times(matrix: Any, x: Array) -> Array:
    """matrix @ x, without a complex copy of a real matrix."""
    if matrix.dtype.kind == x.dtype.kind:
        return matrix @ x
    return matrix @ x.real + 1j * (matrix @ x.imag)


class Operator:
    """Products with A / unit, where the power of two `unit` brings the norm near one.

    Attributes
    ----------
    matrix : csr_array, ndarray or None
        A / unit, if its entries are known.
    finite : bool
        False if `matrix` has a NaN or an infinity. It must not be used then.
    products : int
        How many products with A, its adjoint or its skew part have been taken.
    """

    def __init__(self, a: Any) -> None:
        self.source = a
        self.n: int = a.shape[0]
        self.products = int(isinstance(a, LinearOperator))  # the probe below
        self.matrix: Any = None
        self._parts: dict[complex, Any] = {}
        self._samples: dict[int, tuple[Array, Array]] = {}
        if isinstance(a, LinearOperator):
            dtype = a.matvec(np.zeros(self.n)).dtype if a.dtype is None else a.dtype
            self.dtype = checks.working_type(dtype)
            entries = probe = self._probe(0)
            if self.n:
                entries = checked_product(a.matvec, "matvec", probe)
        else:
            self.dtype = checks.working_type(a.dtype)
            self.matrix = self._stored()
            entries = self.matrix.data if scipy.sparse.issparse(a) else self.matrix
        largest = np.abs(entries).max(initial=0)
        self.finite = bool(np.isfinite(largest))
        limit = np.finfo(self.dtype).maxexp
        exponent = int(np.frexp(largest)[1]) if self.finite else 0
        extreme = abs(exponent) > _MAX_UNSCALED_EXPONENT
        self.unit = 2.0 ** max(2 - limit, min(exponent, limit - 2)) if extreme else 1.0
        if self.matrix is not None and extreme:
            self.matrix = self.matrix * (1 / self.unit)
        if self.matrix is None:
            self._samples[0] = probe, entries * (1 / self.unit)

    def _stored(self) -> Any:
        if not scipy.sparse.issparse(self.source):
            return np.ascontiguousarray(self.source, self.dtype)
        # A copy, since SciPy sorts and merges the entries of its arguments in place.
        matrix = scipy.sparse.csr_array(self.source.astype(self.dtype, copy=True))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def _probe(self, seed: int) -> Array:
        return random_vector(np.random.default_rng(seed), self.n, self.dtype)

    def sample(self, seed: int) -> tuple[Array, Array]:
        """A fixed random unit vector and its product."""
        if seed not in self._samples:
            x = self._probe(seed)
            self._samples[seed] = x, self.forward(x)
        return self._samples[seed]

    @cached_property
    def adjoint_sample(self) -> Array:
        """The adjoint's product with the vector of sample 1."""
        return self.adjoint(self._probe(1))

    @property
    def cost(self) -> float:
        """Of a product, in multiplications. That of an operator is a guess."""
        return _OPERATOR_COST * self.n if self.matrix is None else self.matrix.size + self.n

    @property
    def is_real(self) -> bool:
        return self.dtype.kind == "f"

    @cached_property
    def has_adjoint(self) -> bool:
        if self.matrix is None and self.n:
            try:
                return self.adjoint_sample is not None
            except NotImplementedError:
                return False
            except TypeError as error:  # how SciPy's sums and products of operators say the same
                if "NoneType" not in str(error):
                    raise
                return False
        return True

    def forward(self, x: Array) -> Array:
        if self.matrix is None:
            return self._call(self.source.matvec, "matvec", x)
        self.products += 1
        return _times(self.matrix, x)

    def adjoint(self, x: Array) -> Array:
        if self.matrix is None:
            return self._call(self.source.rmatvec, "rmatvec", x)
        self.products += 1
        return _times(self._transpose, x.conj()).conj()

    @cached_property
    def _transpose(self) -> Any:
        return self.matrix.T

    def _call(self, product: Callable[[Array], Any], name: str, x: Array) -> Array:
        if self.is_real and x.dtype.kind == "c":
            return self._call(product, name, x.real) + 1j * self._call(product, name, x.imag)
        self.products += 1
        y = checked_product(product, name, x)
        return y if self.unit == 1 else y * (1 / self.unit)

    @cached_property
    def adjoint_matrix(self) -> Any:
        adjoint = self.matrix.T if self.is_real else self.matrix.conj().T
        return adjoint.tocsr() if scipy.sparse.issparse(adjoint) else adjoint

    @cached_property
    def _skew_matrix(self) -> Any:
        return (self.matrix - self.adjoint_matrix) * 0.5

    @cached_property
    def _skew_triangle(self) -> tuple[Array, Array, Array] | None:
        """The lower triangle of the skew part, if the compiled product can take it."""
        if not (scipy.sparse.issparse(self.matrix) and self.is_real and self.n < 2**31):
            return None
        twice = (self.matrix - self.adjoint_matrix).tocoo()
        lower = np.flatnonzero(twice.row > twice.col)
        strips = (twice.col[lower] // _CACHED_COLUMNS).astype(np.uint16)  # sorts by radix
        order = lower[np.argsort(strips, kind="stable")]
        rows, columns = (index[order].astype(np.int32) for index in (twice.row, twice.col))
        return rows, columns, twice.data[order] * 0.5

    @property
    def has_skew_part(self) -> bool:
        """False only for a matrix that is exactly Hermitian."""
        return self.matrix is None or not self.finite or bool(abs(self._skew_matrix).sum())

    def skew(self, x: Array, image: Array | None = None) -> Array:
        """The product with (A - A^H) / 2, formed once if it can be. `image` is A x, if known."""
        if self.matrix is None:
            return ((self.forward(x) if image is None else image) - self.adjoint(x)) * 0.5
        return self.add_skew(1.0, x, np.zeros_like(x))

    def add_skew(self, factor: float, x: Array, y: Array) -> Array:
        """y += factor * skew(x), and return y."""
        if self.matrix is None:
            y += factor * self.skew(x)
            return y
        self.products += 1
        if self._skew_triangle is None:
            y += factor * (self._skew_matrix @ x)
        else:
            add_skew_product(*self._skew_triangle, factor, x, y)
        return y

    def stored_part(self, direction: complex) -> Any:
        """The Hermitian part of A / direction, if the entries are known."""
        if self.matrix is not None and direction not in self._parts:
            half = direction / 2
            self._parts[direction] = self.matrix * half.conjugate() + self.adjoint_matrix * half
        return self._parts.get(direction)

    def hermitian_part(self, direction: complex, x: Array) -> Array:
        """The product with the Hermitian part of A / direction, formed once if it can be."""
        half = direction / 2
        if self.matrix is None:
            return self.forward(x) * half.conjugate() + self.adjoint(x) * half
        self.products += 1
        return self.stored_part(direction) @ x

    def to_dense(self) -> Array:
        """A itself, unscaled."""
        if self.matrix is not None:
            stored = self._stored()
            return stored.toarray() if scipy.sparse.issparse(stored) else stored
        columns = np.eye(self.n, dtype=self.dtype)
        for column in columns:
            column[:] = checked_product(self.source.matvec, "matvec", column)
        self.products += self.n
        return columns.T

    @cached_property
    def norm(self) -> float:
        """A lower bound on the 2-norm, and close to it if A is normal."""
        x = self.sample(0)[1]
        size = float(np.linalg.norm(x))
        for _ in range(_POWER_STEPS - 1):
            x = self.forward(x / (float(np.linalg.norm(x)) or 1.0))
            size = max(size, float(np.linalg.norm(x)))
        return size

    def check_adjoint(self, accepted: float) -> None:
        """Raise unless <y, A x> = <A^H y, x>, to `accepted` or to rounding."""
        if self.matrix is not None or not self.n:
            return
        x, image = self.sample(0)
        mismatch = abs(self._probe(1).conj() @ image - self.adjoint_sample.conj() @ x)
        if mismatch > max(accepted, checks.accepted_residual(None, self.dtype)) * self.norm:
            raise ValueError(
                "The operator's rmatvec is not the adjoint of its matvec: <y, A x> and <A^H y, x> "
                f"differ by {mismatch * self.unit:.1e} for unit vectors. Correct it, or omit it."
            )

    def departure(self) -> float:
        """An estimate, from the commutator, of the relative distance to a normal matrix."""
        image = self.sample(1)[1]
        size = 4 * self.norm * float(np.linalg.norm(image))
        commutator = np.linalg.norm(self.adjoint(image) - self.forward(self.adjoint_sample))
        return float(commutator) / size if size else 0.0
