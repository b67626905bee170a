"""T, the complex eigenvectors and the order of the columns, for each matrix of a stack."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cython cimport floating
from libc.math cimport M_SQRT1_2, copysign
from libc.string cimport memcpy

cnp.import_array()


def place_blocks(cnp.ndarray values, cnp.ndarray t):
    """Write the C-contiguous complex128 values[i] into the zero matrix t[i], as blocks if real."""
    place(<double complex *>values.data, values.shape[0], values.shape[1], t.data,
          t.dtype.kind == "c", t.dtype.char in "fF")


cdef void place(
    double complex *values, Py_ssize_t count, Py_ssize_t n, void *t, bint is_complex, bint is_single
) noexcept:
    if is_single:
        _place(values, count, n, <float *>t, is_complex)
    else:
        _place(values, count, n, <double *>t, is_complex)


cdef void _place(
    double complex *values, Py_ssize_t count, Py_ssize_t n, floating *parts, bint is_complex
) noexcept:
    cdef Py_ssize_t member, j
    cdef floating *diagonal
    cdef double complex value
    for member in range(count):
        for j in range(n):
            value = values[member * n + j]
            diagonal = parts + (((member * n + j) * n + j) << is_complex)
            diagonal[0] = <floating>value.real
            if is_complex:
                diagonal[1] = <floating>value.imag
            elif value.imag != 0:
                diagonal[1 if value.imag > 0 else -1] = <floating>-value.imag


def join_pairs(cnp.ndarray values, cnp.ndarray rows, cnp.ndarray out):
    """The complex out gets the rows, with (x - iy) / sqrt(2) and its conjugate for a pair x, y."""
    join(<double complex *>values.data, values.size, rows.shape[2], rows.data, out.data,
         rows.dtype.char == "f")


cdef void join(
    double complex *values, Py_ssize_t count, Py_ssize_t n, void *rows, void *out, bint is_single
) noexcept:
    if is_single:
        _join(values, count, n, <float *>rows, <float *>out)
    else:
        _join(values, count, n, <double *>rows, <double *>out)


cdef void _join(
    double complex *values, Py_ssize_t count, Py_ssize_t n, floating *rows, floating *parts
) noexcept:
    cdef Py_ssize_t i, j
    cdef floating *x
    cdef floating *y
    cdef double along, across, side
    for j in range(count):
        side = values[j].imag
        along = M_SQRT1_2 if side else 1
        across = -copysign(along, side) if side else 0
        x, y = rows + (j - (side < 0)) * n, rows + (j + (side > 0)) * n
        for i in range(n):
            parts[2 * (j * n + i)] = <floating>(along * x[i])
            parts[2 * (j * n + i) + 1] = <floating>(across * y[i] + 0.0)


cdef int partition(
    char *chosen, Py_ssize_t count, Py_ssize_t k, double complex *values, char *rows, size_t size
) except -1:
    """A stable partition of the k values of each member, and of its rows of `size` bytes."""
    cdef Py_ssize_t i
    cdef char *spare = <char *>PyMem_Malloc(k * max(size, sizeof(double complex)))
    if spare == NULL:
        raise MemoryError
    for i in range(count):
        _partition_items(chosen + i * k, k, <char *>(values + i * k), sizeof(double complex), spare)
        _partition_items(chosen + i * k, k, rows + i * k * size, size, spare)
    PyMem_Free(spare)
    return 0


cdef void _partition_items(
    char *chosen, Py_ssize_t k, char *items, size_t size, char *spare
) noexcept:
    cdef Py_ssize_t front = 0, j
    for j in range(k):
        if not chosen[j]:
            memcpy(spare + (j - front) * size, items + j * size, size)
        elif front < j:
            memcpy(items + front * size, items + j * size, size)
        front += chosen[j]
    memcpy(items + front * size, spare, (k - front) * size)
