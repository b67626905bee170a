"""SciPy's BLAS on column-major memoryviews of any of the four element types."""

cimport cython
cimport scipy.linalg.cython_blas as blas
from libc.math cimport isfinite
from libc.string cimport memcpy, memset

from .scalars cimport make_complex, real, scalar, widen
from .workspace cimport leading

cdef enum:
    MAX_TRANSPOSED = 1024  # entries of a matrix that is transposed on the stack
    LANES = 8    # partial sums that do not wait for each other


cdef inline void gemm(
    const char *ops, double alpha, scalar[::1, :] a, scalar[::1, :] b, double beta,
    scalar[::1, :] c,
) noexcept nogil:
    """c = alpha op(a) op(b) + beta c, where ops is "NN", "CN" or "NC" and C is the adjoint."""
    cdef int m = c.shape[0], n = c.shape[1], k = a.shape[1] if ops[0] == c'N' else a.shape[0]
    cdef int lda = leading(a), ldb = leading(b), ldc = leading(c)
    cdef scalar s = <scalar>alpha, t = <scalar>beta
    cdef char *op = <char *>ops
    if m == 0 or n == 0:
        return
    cdef scalar *pa = &a[0, 0]
    cdef scalar *pb = &b[0, 0]
    cdef scalar transposed[MAX_TRANSPOSED]
    cdef int i, j
    if scalar in real:
        # OpenBLAS multiplies tiny matrices without a lock and a buffer, unless a is transposed.
        if ops[0] == c'C' and ops[1] == c'N' and <size_t>m * k <= MAX_TRANSPOSED:
            for j in range(k):
                for i in range(m):
                    transposed[i + j * m] = a[j, i]
            op, pa, lda = "NN", transposed, m
    if scalar is float:
        blas.sgemm(op, op + 1, &m, &n, &k, &s, pa, &lda, pb, &ldb, &t, &c[0, 0], &ldc)
    elif scalar is double:
        blas.dgemm(op, op + 1, &m, &n, &k, &s, pa, &lda, pb, &ldb, &t, &c[0, 0], &ldc)
    elif scalar is cython.floatcomplex:
        blas.cgemm(op, op + 1, &m, &n, &k, &s, pa, &lda, pb, &ldb, &t, &c[0, 0], &ldc)
    else:
        blas.zgemm(op, op + 1, &m, &n, &k, &s, pa, &lda, pb, &ldb, &t, &c[0, 0], &ldc)


cdef inline void gemv(
    char op, double alpha, scalar[::1, :] a, scalar *x, double beta, scalar *y
) noexcept nogil:
    """y = alpha op(a) x + beta y, where op is 'N' or 'C'."""
    cdef int m = a.shape[0], n = a.shape[1], lda = leading(a), one = 1
    cdef scalar s = <scalar>alpha, t = <scalar>beta
    if m == 0 or n == 0:
        return
    if scalar is float:
        blas.sgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &t, y, &one)
    elif scalar is double:
        blas.dgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &t, y, &one)
    elif scalar is cython.floatcomplex:
        blas.cgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &t, y, &one)
    else:
        blas.zgemv(&op, &m, &n, &s, &a[0, 0], &lda, x, &one, &t, y, &one)


cdef inline void set_diagonal(scalar[::1, :] a, double diagonal) noexcept nogil:
    """a = diagonal * I."""
    cdef Py_ssize_t j
    for j in range(a.shape[1] if a.shape[0] else 0):
        memset(&a[0, j], 0, a.shape[0] * sizeof(scalar))
        if j < a.shape[0]:
            a[j, j] = <scalar>diagonal


cdef inline void copy(scalar[::1, :] source, scalar[::1, :] target) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(source.shape[1]):
        memcpy(&target[0, j], &source[0, j], source.shape[0] * sizeof(scalar))


cdef inline double complex dot(scalar[::1, :] a, int i, scalar[::1, :] b, int j) noexcept nogil:
    """a[:, i]^H b[:, j], summed in double precision, which OpenBLAS's dsdot does not do."""
    cdef int n = a.shape[0], one = 1
    if scalar is double:
        return widen(blas.ddot(&n, &a[0, i], &one, &b[0, j], &one))
    elif scalar is float:
        return make_complex(_sum_products(&a[0, i], &b[0, j], n), 0)
    elif scalar is cython.floatcomplex:
        return _sum_complex_products(<float *>&a[0, i], <float *>&b[0, j], 2 * n)
    else:
        return _sum_complex_products(<double *>&a[0, i], <double *>&b[0, j], 2 * n)


cdef inline double _sum_products(real *x, real *y, Py_ssize_t n) noexcept nogil:
    cdef double[LANES] sums
    cdef double total = 0
    cdef Py_ssize_t group, k
    for k in range(LANES):
        sums[k] = 0
    for group in range(n // LANES):
        for k in range(LANES):
            sums[k] += <double>x[LANES * group + k] * y[LANES * group + k]
    for k in range(n // LANES * LANES, n):
        total += <double>x[k] * y[k]
    for k in range(LANES):
        total += sums[k]
    return total


cdef inline double complex _sum_complex_products(real *x, real *y, Py_ssize_t n) noexcept nogil:
    """x and y hold n real and imaginary parts in turn."""
    cdef double forward = 0, backward = 0
    cdef Py_ssize_t k
    for k in range(0 if x == y else n // 2):
        forward += <double>x[2 * k] * y[2 * k + 1]
        backward += <double>x[2 * k + 1] * y[2 * k]
    return make_complex(_sum_products(x, y, n), forward - backward)


cdef inline double squared_norm(scalar[::1, :] a) noexcept nogil:
    """The squared Frobenius norm, with no guard against overflow."""
    cdef double total = 0
    cdef int j
    for j in range(a.shape[1]):
        total += dot(a, j, a, j).real
    return total


cdef inline bint is_finite(scalar[::1, :] a) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(a.shape[1]):
        for i in range(a.shape[0]):
            if not (isfinite(widen(a[i, j]).real) and isfinite(widen(a[i, j]).imag)):
                return False
    return True
