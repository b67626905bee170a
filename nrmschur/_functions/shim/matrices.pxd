"""Products, copies and norms of column-major memoryviews of any of the four element types."""

cimport cython
cimport scipy.linalg.cython_blas as blas
from libc.math cimport isfinite
from libc.string cimport memcpy, memset

from ..._dense.driver cimport active_variant
from ..._dense.interface cimport Variant
from .scalars cimport scalar, widen
from .workspace cimport AnyMatrix, Dtype, Workspace, dtype_of, leading, untyped

cdef extern from "_functions/shim/shim.hpp" nogil:
    int _multiply "shim::multiply"(
        Variant *variant, Workspace *work, Dtype dtype, const char *ops, double alpha, AnyMatrix a,
        AnyMatrix b, double beta, AnyMatrix c, int triangle_width) except -1
    double _squared_norm "shim::squared_norm"(Dtype dtype, AnyMatrix a)
    double _draw_probes "shim::draw_probes"(Dtype dtype, AnyMatrix a)
    double promised_error(int n)
    double typical_error(int n)


cdef inline int multiply(
    Workspace *work, const char *ops, double alpha, scalar[::1, :] a, scalar[::1, :] b,
    double beta, scalar[::1, :] c,
) except -1 nogil:
    """c = alpha op(a) op(b) + beta c, where ops is "NN", "CN" or "NC" and C is the adjoint."""
    return _multiply(active_variant(), work, dtype_of(c), ops, alpha, untyped(a), untyped(b), beta,
                     untyped(c), 0)


cdef inline int multiply_lower(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] b, double beta, scalar[::1, :] c, int width
) except -1 nogil:
    """c = a b + beta c in the lower triangle, in slabs of this many columns."""
    return _multiply(active_variant(), work, dtype_of(c), "NN", 1, untyped(a), untyped(b), beta,
                     untyped(c), width)


cdef inline void gemv(double alpha, scalar[::1, :] a, scalar *x, scalar *y) noexcept nogil:
    """y = alpha a x."""
    cdef int m = a.shape[0], n = a.shape[1], lda = leading(a), one = 1
    cdef scalar s = <scalar>alpha, zero = 0
    cdef char op = c'N'
    if scalar is float:
        blas.sgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &zero, y, &one)
    elif scalar is double:
        blas.dgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &zero, y, &one)
    elif scalar is cython.floatcomplex:
        blas.cgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &zero, y, &one)
    else:
        blas.zgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &zero, y, &one)


cdef inline void set_diagonal(scalar[::1, :] a, double diagonal) noexcept nogil:
    """a = diagonal * I, for a square a."""
    cdef Py_ssize_t j
    for j in range(a.shape[1]):
        memset(&a[0, j], 0, a.shape[0] * sizeof(scalar))
        a[j, j] = <scalar>diagonal


cdef inline void copy(scalar[::1, :] source, scalar[::1, :] target) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(source.shape[1]):
        memcpy(&target[0, j], &source[0, j], source.shape[0] * sizeof(scalar))


cdef inline double squared_norm(scalar[::1, :] a) noexcept nogil:
    return _squared_norm(dtype_of(a), untyped(a))


cdef inline double draw_probes(scalar[::1, :] probes) noexcept nogil:
    return _draw_probes(dtype_of(probes), untyped(probes))


cdef inline bint is_finite(scalar[::1, :] a) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(a.shape[1]):
        for i in range(a.shape[0]):
            if not (isfinite(widen(a[i, j]).real) and isfinite(widen(a[i, j]).imag)):
                return False
    return True
