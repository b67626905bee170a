"""Z T Z^H for the T with new eigenvalues.

A real block with the eigenvalues u and v is (u + v) / 2 I + (u - v) / 2i J, for the quarter turn J.
In the stacks, which are C-contiguous, each member has the same number of sets of images.
"""

cimport cython
from libc.math cimport fabs

from .._kernels.threads cimport run_chunks
from .shim.matrices cimport multiply
from .shim.scalars cimport conjugate, magnitude, make_complex, real, scalar, scaled, store
from .shim.workspace cimport (
    Mark,
    Workspace,
    close_workspace,
    every_other,
    matrix_at,
    new_matrix,
    open_workspace,
)


cdef struct Images:
    double complex *values  # the new eigenvalues
    char *blocks            # whether real columns 2j and 2j + 1 form a block


cdef inline double complex _diagonal(int n, Images *images, int j) noexcept nogil:
    if j // 2 < n // 2 and images.blocks[j // 2]:
        return scaled(images.values[j], 0.5) + scaled(images.values[j ^ 1], 0.5)
    return images.values[j]


cdef inline double complex _lower(Images *images, int block) noexcept nogil:
    cdef double complex half = (scaled(images.values[2 * block], 0.5)
                                - scaled(images.values[2 * block + 1], 0.5))
    return make_complex(half.imag, -half.real) if images.blocks[block] else make_complex(0, 0)


cdef inline bint is_real_result(int n, Images *images, double noise) noexcept nogil:
    """For real vectors: whether T's imaginary part is at most `noise` times its size."""
    cdef double floor = 0
    cdef int j
    for j in range(n if noise else 0):
        floor = max(floor, noise * magnitude(images.values[j]))
    for j in range(n):
        if fabs(_diagonal(n, images, j).imag) > floor:
            return False
        if j % 2 and fabs(_lower(images, j // 2).imag) > floor:
            return False
    return True


cdef inline int _assemble(
    Workspace *work, scalar[::1, :] z, Images *images, void *out, bint is_complex
) except -1 nogil:
    """`out` is stored by rows, in the precision of z."""
    cdef Mark mark = work.mark()
    cdef Py_ssize_t n = z.shape[0], i, j
    cdef scalar[::1, :] transposed = matrix_at(<scalar *>out, n, n, n), scaled_z
    cdef scalar weight
    cdef int part
    if scalar in real:
        if is_complex:
            transposed = new_matrix(work, z, n, n)
        for part in range(1 + is_complex):
            _real_part(work, z, images, part, transposed)
            for j in range(n if is_complex else 0):
                for i in range(n):
                    (<scalar *>out)[2 * (i + j * n) + part] = transposed[i, j]
    else:
        scaled_z = new_matrix(work, z, n, n)
        for j in range(n):
            store(&weight, images.values[j])
            for i in range(n):
                scaled_z[i, j] = weight * z[i, j]
        multiply(work, "NC", 1, z, scaled_z, 0, transposed)
        for j in range(n):
            for i in range(n):
                transposed[i, j] = conjugate(transposed[i, j])
    work.release(mark)
    return 0


cdef inline double _part(double complex x, bint imaginary) noexcept nogil:
    return x.imag if imaginary else x.real


cdef inline int _real_part(
    Workspace *work, real[::1, :] z, Images *images, bint imaginary, real[::1, :] transposed
) except -1 nogil:
    """Of Z T Z^T, or its imaginary part. With a zero diagonal it is exactly skew-symmetric."""
    cdef Mark mark = work.mark()
    cdef Py_ssize_t n = z.shape[0], p = n // 2, i, j
    cdef real[::1, :] zt = new_matrix(work, z, n, n)
    cdef real own, other
    cdef bint is_skew = n > 1
    for j in range(n):
        is_skew &= _part(_diagonal(n, images, j), imaginary) == 0
    if is_skew:  # Y S X^T - X S Y^T for the pairs (X, Y), in half the operations
        for j in range(p):
            other = <real>_part(_lower(images, j), imaginary)
            for i in range(n):
                zt[i, j] = other * z[i, 2 * j + 1]
        multiply(work, "NC", 1, every_other(z[:, :2 * p]), zt[:, :p], 0, transposed)
        for j in range(n):
            for i in range(j + 1):
                own = transposed[i, j] - transposed[j, i]
                transposed[i, j], transposed[j, i] = own, 0 - own
    else:
        for j in range(n):
            own = <real>_part(_diagonal(n, images, j), imaginary)
            other = <real>_part(_lower(images, j // 2), imaginary) if j < 2 * p else 0
            other = -other if j % 2 else other
            for i in range(n):
                zt[i, j] = own * z[i, j] + other * z[i, min(j ^ 1, n - 1)]
        multiply(work, "NC", 1, z, zt, 0, transposed)
    work.release(mark)
    return 0


cdef struct Assembly:
    Py_ssize_t n, each
    double complex *values
    char *blocks
    char *chosen  # a mask of the members to assemble, or NULL for all
    void *rows
    char *out
    bint has_complex_rows, is_complex, is_single


cdef inline Images images_at(Assembly *job, Py_ssize_t k) noexcept nogil:
    return Images(job.values + k * job.n, job.blocks + k // job.each * (job.n // 2))


cdef inline int assemble_stack(Assembly *job, Py_ssize_t count) except -1:
    """For `count` sets of images, counted through the whole stack."""
    return run_chunks(_chunk, job, count, job.n, 1e-7 + 8e-11 * job.n ** 3,
                      not job.has_complex_rows)


cdef inline int _chunk(void *argument, Py_ssize_t start, Py_ssize_t stop, int threads) except -1:
    cdef Assembly *job = <Assembly *>argument
    cdef Workspace work
    open_workspace(&work, threads)
    try:
        if job.has_complex_rows and job.is_single:
            return _each(&work, job, start, stop, <cython.floatcomplex *>job.rows)
        if job.has_complex_rows:
            return _each(&work, job, start, stop, <cython.doublecomplex *>job.rows)
        if job.is_single:
            return _each(&work, job, start, stop, <float *>job.rows)
        return _each(&work, job, start, stop, <double *>job.rows)
    finally:
        close_workspace(&work)


cdef inline int _each(
    Workspace *work, Assembly *job, Py_ssize_t start, Py_ssize_t stop, scalar *rows
) except -1:
    cdef Py_ssize_t n = job.n, size = n * n * sizeof(scalar), k
    cdef Images one
    if scalar in real:
        size <<= job.is_complex
    with nogil:
        for k in range(start, stop):
            if job.chosen == NULL or job.chosen[k // job.each]:
                one = images_at(job, k)
                _assemble(work, matrix_at(rows + k // job.each * n * n, n, n, n), &one,
                          job.out + k * size, job.is_complex)
    return 0
