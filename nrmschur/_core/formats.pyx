"""T and the complex eigenvectors, for each matrix of a stack."""

from libc.math cimport M_SQRT1_2

from .._kernels.scalars cimport real, scalar, store
from .._kernels.workspace cimport address, matrix_at


def place_blocks(values, t):
    """Write the C-contiguous complex128 values[i] into the zero matrix t[i], as blocks if real."""
    cdef double complex *source = <double complex *>address(values)
    cdef void *target = address(t)
    cdef Py_ssize_t count = len(values), n = values.size // count
    code = t.dtype.char
    if code == "d":
        _place(source, count, n, <double *>target)
    elif code == "f":
        _place(source, count, n, <float *>target)
    elif code == "D":
        _place(source, count, n, <double complex *>target)
    else:
        _place(source, count, n, <float complex *>target)


cdef void _place(double complex *values, Py_ssize_t count, Py_ssize_t n, scalar *t) noexcept:
    cdef Py_ssize_t row
    cdef scalar *diagonal
    for row in range(count * n):
        diagonal = t + row * n + row % n
        store(diagonal, values[row])
        if scalar in real:
            if values[row].imag != 0:
                diagonal[1 if values[row].imag > 0 else -1] = <scalar>-values[row].imag


def join_pairs(values, rows):
    """Turn the real-valued rows x, y of each pair into (x - iy) / sqrt(2) and its conjugate."""
    cdef double complex *source = <double complex *>address(values)
    cdef Py_ssize_t count = values.size, n = rows.size // count
    if rows.dtype.char == "D":
        _join(source, count, n, <double *>address(rows))
    else:
        _join(source, count, n, <float *>address(rows))


cdef void _join(double complex *values, Py_ssize_t count, Py_ssize_t n, real *parts) noexcept:
    cdef real[::1, :] z = matrix_at(parts, 2 * n, count, 2 * n)  # real and imaginary, in turn
    cdef Py_ssize_t i, j
    cdef real x, y
    for j in range(count):
        if values[j].imag > 0:
            for i in range(0, 2 * n, 2):
                x, y = <real>(M_SQRT1_2 * z[i, j]), <real>(M_SQRT1_2 * z[i, j + 1])
                z[i, j], z[i + 1, j], z[i, j + 1], z[i + 1, j + 1] = x, -y, x, y
