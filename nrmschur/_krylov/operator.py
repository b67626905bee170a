"""Sparse matrices, arrays and LinearOperators behind one checked, counted, scaled interface."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from .._core import checks, tolerances
from .._core.errors import fitting_tol
from .._core.types import Array
from .vectors import length, random_vector

_POWER_STEPS = 3  # the norm only scales tolerances, so its order of magnitude is enough
_SAFE_SHARE = 10  # of the range of exponents; the fourth power of such a norm does not overflow
_OPERATOR_COST = 50  # multiplications for each row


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
        A / unit, if its entries are known. It may share memory with the caller's matrix.
    finite : bool
        False if `matrix` has a NaN or an infinity. It must not be used then.
    eps : float
        The precision of the products: that of the type, unless `measure_noise` finds it worse.
    products : int
        How many products with A, its adjoint or a part of it have been taken.
    """

    def __init__(self, a: Any) -> None:
        self.source = a
        self.n: int = a.shape[0]
        self.products = int(isinstance(a, LinearOperator))  # the probe below
        self.matrix: Any = None
        self._probes: dict[int, tuple[Array, Array]] = {}
        if isinstance(a, LinearOperator):
            dtype = a.matvec(np.zeros(self.n)).dtype if a.dtype is None else a.dtype
            self.dtype = checks.working_type(dtype)
            entries = probe = self._probe_vector(0)
            if self.n:
                entries = checked_product(a.matvec, "matvec", probe)
        else:
            self.dtype = checks.working_type(a.dtype)
            self.matrix = self._stored()
            entries = self.matrix.data if scipy.sparse.issparse(a) else self.matrix
        parts = np.ascontiguousarray(entries).view(entries.real.dtype)  # np.abs would make a copy
        largest = np.maximum(parts.max(initial=0), -parts.min(initial=0))
        self.finite = bool(np.isfinite(largest))
        self.eps, limit = checks.EPS[self.dtype.char], np.finfo(self.dtype).maxexp
        exponent = int(np.frexp(largest)[1]) if self.finite else 0
        extreme = abs(exponent) > limit // _SAFE_SHARE
        self.unit = 2.0 ** max(2 - limit, min(exponent, limit - 2)) if extreme else 1.0
        if self.matrix is not None and extreme:
            self.matrix = self.matrix * (1 / self.unit)
        if self.matrix is None:
            self._probes[0] = probe, entries * (1 / self.unit)

    def _stored(self) -> Any:
        if not scipy.sparse.issparse(self.source):
            return np.ascontiguousarray(self.source, self.dtype)
        matrix = scipy.sparse.csr_array(self.source)
        if not (matrix.dtype == self.dtype and matrix.has_canonical_format):
            # SciPy sorts and merges entries in place, and these may still be the caller's.
            matrix = scipy.sparse.csr_array(self.source.astype(self.dtype, copy=True))
            matrix.sum_duplicates()
        matrix.data = np.ascontiguousarray(matrix.data)  # strided in a.real, for one
        # Some graph routines of older SciPy take only 32-bit indices.
        index = np.int32 if max(matrix.nnz, self.n) < 2**31 else np.int64
        matrix.indices = np.ascontiguousarray(matrix.indices, index)
        matrix.indptr = np.ascontiguousarray(matrix.indptr, index)
        return matrix

    def _probe_vector(self, seed: int) -> Array:
        return random_vector(np.random.default_rng(seed), self.n, self.dtype)

    def probe(self, seed: int) -> tuple[Array, Array]:
        """A fixed random unit vector and its product."""
        if seed not in self._probes:
            x = self._probe_vector(seed)
            self._probes[seed] = x, self.forward(x)
        return self._probes[seed]

    @cached_property
    def adjoint_probe(self) -> Array:
        """The adjoint's product with the vector of probe 1."""
        return self.adjoint(self._probe_vector(1))

    @property
    def cost(self) -> float:
        """Of a product, in multiplications. That of an operator is a guess."""
        return _OPERATOR_COST * self.n if self.matrix is None else self.matrix.size + self.n

    @cached_property
    def longest_row(self) -> int:
        """Its number of entries, in a sparse matrix."""
        is_sparse = scipy.sparse.issparse(self.matrix)
        return int(np.diff(self.matrix.indptr).max(initial=0)) if is_sparse else 0

    @property
    def is_real(self) -> bool:
        return self.dtype.kind == "f"

    @cached_property
    def has_adjoint(self) -> bool:
        if self.matrix is None and self.n:
            try:
                return self.adjoint_probe is not None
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

    def shifted(self, x: Array, shift: complex) -> Array:
        """(A - shift I) x."""
        y = self.forward(x)
        return y - shift * x if shift else y

    def forward_rows(self, rows: Array) -> Array:
        """The product with each row. A stored matrix is read once for all of them."""
        if self.matrix is None:
            products = np.empty(rows.shape, rows.dtype)
            for x, product in zip(rows, products, strict=True):
                product[:] = self.forward(x)
            return products
        self.products += len(rows)
        return np.ascontiguousarray(_times(self.matrix, rows.T).T, rows.dtype)

    def forward_columns(self, columns: Array) -> Array:
        if self.matrix is None:
            return np.ascontiguousarray(self.forward_rows(columns.T).T)
        self.products += columns.shape[1]
        return _times(self.matrix, columns)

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

    def part(self, direction: complex, sign: int) -> Any:
        """The matrix (B + sign B^H) / 2 for B = A / direction, if the entries are known."""
        half = self.matrix * (0.5 / direction)
        return half + sign * half.conj().T

    def own_scale(self, x: Array) -> float:
        """|x|^T |A| |x| / x^H x. Rounding the entries moves x's Rayleigh quotient by eps times
        this, which for a graded matrix can be far less than eps times the norm."""
        weights = np.abs(x) / length(x)
        if self.matrix is None:
            return float(self.row_scales @ weights**2)
        return float(weights @ (self._moduli @ weights))

    @cached_property
    def _moduli(self) -> Any:
        return abs(self.matrix)

    @cached_property
    def row_scales(self) -> Array:
        """The sums of the moduli in each row. An operator's are estimated from two products."""
        if self.matrix is None:
            return np.hypot(*(np.abs(self.probe(seed)[1]) for seed in (0, 1))) * (self.n / 2) ** 0.5
        if not scipy.sparse.issparse(self.matrix):
            return np.abs(self.matrix).sum(axis=1)
        starts, sums = self.matrix.indptr, np.zeros(self.n)
        filled = np.flatnonzero(np.diff(starts))
        if filled.size:
            sums[filled] = np.add.reduceat(np.abs(self.matrix.data[: starts[-1]]), starts[filled])
        return sums

    @cached_property
    def is_graded(self) -> bool:
        """Whether some rows are so small beside others that products lose half of their digits."""
        rows = np.sort(self.row_scales[self.row_scales > 0])
        eps = checks.EPS[self.dtype.char]
        return bool(rows.size and rows[rows.size // 100] < eps**0.5 * rows[-1])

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
        x = self.probe(0)[1]
        size = length(x)
        for _ in range(_POWER_STEPS - 1):
            x = self.forward(x / (length(x) or 1.0))
            size = max(size, length(x))
        return size

    def measure_noise(self) -> float:
        """How far an operator is from linear, relative to its products. That shows an inner
        iteration or a lower precision."""
        if self.matrix is not None or not self.n:
            return 0.0
        (x, ax), (y, ay) = self.probe(0), self.probe(1)
        noise = length(self.forward(x + y) - ax - ay) / (max(length(ax), length(ay)) or 1.0)
        self.eps = max(self.eps, noise / tolerances.FEW_ULPS)
        return noise

    def check_adjoint(self, accepted: float) -> None:
        """Raise unless <y, A x> = <A^H y, x>, to `accepted` or to rounding."""
        if self.matrix is not None or not self.n:
            return
        x, product = self.probe(0)
        mismatch = abs(self._probe_vector(1).conj() @ product - self.adjoint_probe.conj() @ x)
        if mismatch > max(accepted, checks.accepted_residual(None, self.dtype)) * self.norm:
            raise ValueError(
                "The operator's rmatvec is not the adjoint of its matvec: <y, A x> and <A^H y, x> "
                f"differ by {mismatch * self.unit:.1e} for unit vectors. Correct it, or omit it. "
                "If the products are inexact on purpose, pass "
                f"tol={fitting_tol(mismatch * self.n**0.5 / self.norm)} or more."
            )
