"""The choice between the two ways to exponentiate a normal matrix, and the first of them.

Scaling and squaring (squaring.pxd) keeps small entries and signs, and is the faster way at small
norms. Z exp(T) Z^H has an error of eps ||exp(A)|| in every entry, and costs the same at any norm.
So it is used for full matrices of large norm, whose exponentials have small entries only by chance.
"""

cimport cython
from libc.math cimport cos, exp, isfinite, sin

from .._dense.driver cimport EXP_SERIES, is_on
from .._dense.interface cimport Stack
from .._kernels.threads cimport run_chunks
from .shim.matrices cimport copy, is_finite, set_diagonal
from .shim.scalars cimport abs2, make_complex, scalar, store, widen
from .shim.source cimport (
    Components,
    Source,
    adjoint_sign,
    as_source,
    copy_source,
    entry_at,
    find_components,
    gather_block,
)
from .shim.workspace cimport Mark, Workspace, close_workspace, matrix_at, new_matrix, open_workspace
from .squaring cimport scale_and_square

cdef enum:
    MIN_MIDDLE_ORDER = 17
    MAX_MIDDLE_ORDER = 72
    # Beyond this mean square of the eigenvalues a decomposition is as fast as the series. The
    # second value is for skew matrices between the orders that the decomposition is quickest on.
    MAX_MEAN_SQUARE = 1
    MAX_MEAN_SQUARE_SKEW = 8
    # An entry is strong if its square, times this, reaches the mean square of all entries.
    STRONG = 256


cdef struct Series:
    Stack stack
    # With this, `out` holds the results from the spectrum, and those of some members or of their
    # blocks are replaced. Otherwise only members that are normal by inspection are taken.
    bint is_normal
    void *out
    char *chosen  # a mask of the members to try; on return, of those that were taken


cdef inline int exponentiate_stack(Series *job) except -1:
    cdef Py_ssize_t n = job.stack.n
    return run_chunks(
        _chunk, job, job.stack.count, n, 1e-6 + 3e-10 * n ** 3, not job.stack.is_complex)


cdef inline int _chunk(void *argument, Py_ssize_t start, Py_ssize_t stop, int threads) except -1:
    cdef Series *job = <Series *>argument
    cdef Workspace work
    open_workspace(&work, threads)
    try:
        if job.stack.is_complex and job.stack.is_single:
            return _each(&work, job, start, stop, <cython.floatcomplex *>job.out)
        if job.stack.is_complex:
            return _each(&work, job, start, stop, <cython.doublecomplex *>job.out)
        if job.stack.is_single:
            return _each(&work, job, start, stop, <float *>job.out)
        return _each(&work, job, start, stop, <double *>job.out)
    finally:
        close_workspace(&work)


cdef inline int _each(
    Workspace *work, Series *job, Py_ssize_t start, Py_ssize_t stop, scalar *out
) except -1:
    cdef Py_ssize_t n = job.stack.n, i
    cdef Py_ssize_t *strides = job.stack.strides
    cdef Source source
    cdef Mark mark = work.mark()
    with nogil:
        for i in range(start, stop):
            if job.chosen[i]:
                # Results are stored by rows, so the transpose is what is read.
                source = Source(job.stack.data + i * strides[0], strides[2], strides[1])
                job.chosen[i] = _one(
                    work, &source, job.is_normal, matrix_at(out + i * n * n, n, n, n))
                work.release(mark)
    return 0


cdef inline int _one(
    Workspace *work, Source *source, bint is_normal, scalar[::1, :] out
) except -1 nogil:
    cdef int n = out.shape[0]
    cdef Components components
    if find_components(work, source, out, &components) > 1:
        return _by_blocks(work, source, &components, is_normal, out)
    if n == 1:
        return _exponentiate_number(source, out) and (is_normal or is_finite(out))
    cdef double mean_square = _sum_of_squares(source, out) / n
    cdef bint is_full = _is_full(source, out, mean_square / n / STRONG)
    cdef bint is_middle = MIN_MIDDLE_ORDER <= n <= MAX_MIDDLE_ORDER
    if is_full and mean_square > (MAX_MEAN_SQUARE_SKEW if is_middle else MAX_MEAN_SQUARE):
        return False
    cdef int sign = adjoint_sign(source, out)
    if not (sign or is_normal):
        return False
    if is_full and ((sign >= 0 and mean_square > MAX_MEAN_SQUARE) or not is_on(EXP_SERIES)):
        return False
    cdef scalar[::1, :] a = new_matrix(work, out, n, n)
    copy_source(source, a)
    cdef scalar[::1, :] result = new_matrix(work, out, n, n) if is_normal else out
    cdef bint is_done = scale_and_square(work, a, sign, not is_full, result)
    if is_done and is_normal:
        copy(result, out)
    # An overflow needs a warning, which the way through the spectrum gives.
    return is_done and (is_normal or is_finite(out))


cdef inline int _by_blocks(
    Workspace *work, Source *source, Components *components, bint is_normal, scalar[::1, :] out
) except -1 nogil:
    cdef Mark mark = work.mark()
    cdef scalar[::1, :] block, result
    cdef Source gathered
    cdef int *indices
    cdef int m, k, i, j
    if not is_normal:
        set_diagonal(out, 0)
    for k in range(components.count):
        indices = components.order + components.starts[k]
        m = components.starts[k + 1] - components.starts[k]
        block, result = new_matrix(work, out, m, m), new_matrix(work, out, m, m)
        gather_block(source, indices, block)
        gathered = as_source(block)
        if _one(work, &gathered, is_normal, result):
            for j in range(m):
                for i in range(m):
                    out[indices[i], indices[j]] = result[i, j]
        elif not is_normal:
            return False
        work.release(mark)
    return True


cdef inline bint _exponentiate_number(Source *source, scalar[::1, :] out) noexcept nogil:
    """exp(x / 2)^2 (cos y + i sin y), in an order that overflows only if the result does."""
    cdef double complex entry = widen(entry_at(source, out, 0, 0))
    cdef double x = entry.real, y = entry.imag, half = exp(x / 2)
    if y:
        store(&out[0, 0], make_complex(half * cos(y) * half, half * sin(y) * half))
    else:
        store(&out[0, 0], make_complex(exp(x), 0))
    return isfinite(x) and isfinite(y)


cdef inline double _sum_of_squares(Source *source, scalar[::1, :] like) noexcept nogil:
    cdef Py_ssize_t n = like.shape[0], i, j
    cdef double even = 0, odd = 0  # two sums do not wait for each other
    for j in range(n):
        for i in range(0, n - 1, 2):
            even += abs2(entry_at(source, like, i, j))
            odd += abs2(entry_at(source, like, i + 1, j))
        if n % 2:
            even += abs2(entry_at(source, like, n - 1, j))
    return even + odd


cdef inline bint _is_full(Source *source, scalar[::1, :] like, double least_square) noexcept nogil:
    """Whether at least half of the entries off the diagonal are strong, in each column.

    Then any two columns have a strong entry in a common row, or one in the other's row.
    """
    cdef int n = like.shape[0], strong, i, j
    for j in range(n):
        strong = 0
        for i in range(n):
            strong += (i != j) & (abs2(entry_at(source, like, i, j)) > least_square)
            if strong == n // 2:
                break
        else:
            return False
    return True
