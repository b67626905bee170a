"""Z T Z^H for each matrix of a stack."""

cimport cython

from .._kernels.parallel cimport multiply
from .._kernels.scalars cimport real, scalar, scaled
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    every_other,
    matrix_at,
    new_matrix,
    open_workspace,
)


def block_entries(images, blocks, entries):
    """The diagonal, then the `lower` of `assemble`, of the T with the eigenvalues images[i].

    All are C-contiguous. A block with the eigenvalues u and v is (u + v) / 2 I + (u - v) / 2i J.
    """
    cdef double complex *w = <double complex *>address(images)
    cdef double complex *t = <double complex *>address(entries)
    cdef char *is_block = <char *>address(blocks)
    cdef Py_ssize_t count = len(images), n = images.size // count, p = n // 2, _, j
    for _ in range(count):
        for j in range(n):
            t[j] = w[j]
        for j in range(p):
            t[n + j] = 0
            if is_block[j]:
                t[2 * j] = t[2 * j + 1] = scaled(w[2 * j], 0.5) + scaled(w[2 * j + 1], 0.5)
                t[n + j] = (w[2 * j + 1] - w[2 * j]) * 0.5j
        w, t, is_block = w + n, t + n + p, is_block + p


def assemble(vectors, diagonal, lower, out, int threads):
    """out[i] = Z T Z^H, where the rows of vectors[i] are the columns of Z.

    T has the given diagonal. If it is real, T[2j + 1, 2j] = -T[2j, 2j + 1] = lower[i, j];
    then diagonal=None stands for zeros, and makes the result exactly skew-symmetric.
    """
    cdef Workspace work
    code = vectors.dtype.char
    open_workspace(&work, threads, 0)
    try:
        if diagonal is None and code == "d":
            _skew[double](&work, vectors, lower, out)
        elif diagonal is None:
            _skew[float](&work, vectors, lower, out)
        elif code == "d":
            _general[double](&work, vectors, diagonal, lower, out)
        elif code == "f":
            _general[float](&work, vectors, diagonal, lower, out)
        elif code == "D":
            _general[cython.doublecomplex](&work, vectors, diagonal, None, out)
        else:
            _general[cython.floatcomplex](&work, vectors, diagonal, None, out)
    finally:
        close_workspace(&work)


cdef int _general(
    Workspace *work, scalar[:, :, ::1] vectors, const scalar[:, :] diagonal,
    const scalar[:, :] lower, scalar[:, :, ::1] out,
) except -1:
    cdef Py_ssize_t n = vectors.shape[1], member, i, j
    cdef scalar[::1, :] z, zt, transposed
    cdef scalar weight
    with nogil:
        zt = new_matrix(work, matrix_at(&vectors[0, 0, 0], n, n, n), n, n)
        for member in range(vectors.shape[0]):
            z = matrix_at(&vectors[member, 0, 0], n, n, n)
            transposed = matrix_at(&out[member, 0, 0], n, n, n)
            for j in range(n):
                weight = diagonal[member, j]
                for i in range(n):
                    zt[i, j] = weight * z[i, j]
            if scalar in real:
                for j in range(n // 2):
                    weight = lower[member, j]
                    for i in range(n):
                        zt[i, 2 * j] += weight * z[i, 2 * j + 1]
                        zt[i, 2 * j + 1] -= weight * z[i, 2 * j]
            multiply(work, "NC", 1, z, zt, 0, transposed)
            if scalar not in real:
                for j in range(n):
                    for i in range(n):
                        transposed[i, j] = transposed[i, j].conjugate()
    return 0


cdef int _skew(
    Workspace *work, real[:, :, ::1] vectors, const real[:, :] lower, real[:, :, ::1] out
) except -1:
    """F = Y S X^T - X S Y^T for the pairs (X, Y), in half the operations. Needs n > 1."""
    cdef Py_ssize_t n = vectors.shape[1], p = n // 2, member, i, j
    cdef real[::1, :] z, ys, transposed
    cdef real entry
    with nogil:
        ys = new_matrix(work, matrix_at(&vectors[0, 0, 0], n, n, n), n, p)
        for member in range(vectors.shape[0]):
            z = matrix_at(&vectors[member, 0, 0], n, n, n)
            transposed = matrix_at(&out[member, 0, 0], n, n, n)
            for j in range(p):
                entry = lower[member, j]
                for i in range(n):
                    ys[i, j] = entry * z[i, 2 * j + 1]
            multiply(work, "NC", 1, every_other(z[:, :2 * p]), ys, 0, transposed)
            for j in range(n):
                for i in range(j + 1):
                    entry = transposed[i, j] - transposed[j, i]
                    transposed[i, j], transposed[j, i] = entry, 0 - entry
    return 0
