"""T and the complex eigenvectors, for each matrix of a stack."""

from libc.math cimport M_SQRT1_2, copysign

from .._kernels.scalars cimport real, scalar, store
from .._kernels.workspace cimport address


def place_blocks(values, t):
    """Write the C-contiguous complex128 values[i] into the zero matrix t[i], as blocks if real."""
    cdef double complex *source = <double complex *>address(values)
    cdef void *target = address(t)
    cdef Py_ssize_t count = len(values), n = values.size // count
    code = t.dtype.char
    if code == "d":
        place(source, count, n, <double *>target)
    elif code == "f":
        place(source, count, n, <float *>target)
    elif code == "D":
        place(source, count, n, <double complex *>target)
    else:
        place(source, count, n, <float complex *>target)


cdef void place(double complex *values, Py_ssize_t count, Py_ssize_t n, scalar *t) noexcept:
    cdef Py_ssize_t row
    cdef scalar *diagonal
    for row in range(count * n):
        diagonal = t + row * n + row % n
        store(diagonal, values[row])
        if scalar in real:
            if values[row].imag != 0:
                diagonal[1 if values[row].imag > 0 else -1] = <scalar>-values[row].imag


def join_pairs(values, rows, out):
    """The complex out gets the rows, with (x - iy) / sqrt(2) and its conjugate for a pair x, y."""
    cdef double complex *source = <double complex *>address(values)
    cdef Py_ssize_t count = values.size, n = rows.shape[2]
    if rows.dtype.char == "d":
        join(source, count, n, <double *>address(rows), <double *>address(out))
    else:
        join(source, count, n, <float *>address(rows), <float *>address(out))


cdef void join(
    double complex *values, Py_ssize_t count, Py_ssize_t n, real *rows, real *parts
) noexcept:
    cdef Py_ssize_t i, j
    cdef real *x
    cdef real *y
    cdef double along, across, side
    for j in range(count):
        side = values[j].imag
        along = M_SQRT1_2 if side else 1
        across = -copysign(along, side) if side else 0
        x, y = rows + (j - (side < 0)) * n, rows + (j + (side > 0)) * n
        for i in range(n):
            parts[2 * (j * n + i)] = <real>(along * x[i])
            parts[2 * (j * n + i) + 1] = <real>(across * y[i] + 0.0)
