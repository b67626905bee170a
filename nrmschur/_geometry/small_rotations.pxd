"""Loops over flat stacks of small rotations, for which NumPy's overhead exceeds the work."""

from libc.math cimport atan2, copysign, fabs, sqrt

from .._dense.interface cimport Stack
from .._functions.shim.scalars cimport real

cdef enum:
    CAPACITY = 10


ctypedef double Matrix[CAPACITY][CAPACITY]


cdef inline void read_rotation(Stack *stack, Py_ssize_t member, int n, Matrix r) noexcept nogil:
    cdef const char *first = stack.data + member * stack.strides[0]
    cdef const char *entry
    cdef int i, j
    for i in range(n):
        for j in range(n):
            entry = first + i * stack.strides[1] + j * stack.strides[2]
            r[i][j] = (<float *>entry)[0] if stack.is_single else (<double *>entry)[0]


cdef inline bint all_are_rotations(Stack *stack, int n, double limit) noexcept nogil:
    cdef Matrix r
    cdef Py_ssize_t member
    cdef double total, entry
    cdef int i, j, k
    for member in range(stack.count):
        read_rotation(stack, member, n, r)
        total = 0
        for i in range(n):
            for j in range(i + 1):
                entry = -(i == j)
                for k in range(n):
                    entry += r[k][i] * r[k][j]
                total += entry * entry * (1 + (i != j))
        if not (total <= 4 * n * limit * limit and _keeps_orientation(r, n)):
            return False
    return True


cdef inline bint _keeps_orientation(Matrix r, int n) noexcept nogil:
    """For an orthogonal r, which is overwritten.

    Adding to each pivot its own sign leaves an orthogonal Schur complement, whose determinant is
    that of r over that sign. So no rows need be exchanged.
    """
    cdef double sign = 1, factor
    cdef int i, j, k
    for k in range(n):
        sign *= copysign(1, r[k][k])
        for i in range(k + 1, n):
            factor = r[i][k] / (r[k][k] + copysign(1, r[k][k]))
            for j in range(k + 1, n):
                r[i][j] -= factor * r[k][j]
    return sign > 0


cdef inline double rotation_vector(Matrix r, double *axis) noexcept nogil:
    """Sets the axis times the angle, and returns the angle.

    With the unit quaternion q of r, every entry of 4 q q^T is a sum of entries of r. The column
    with the largest diagonal entry is an accurate multiple of q at any angle (Shepperd).
    """
    cdef double[4][4] outer
    cdef double trace = r[0][0] + r[1][1] + r[2][2]
    cdef int best = 3, i, j, k
    outer[3][3] = 1 + trace
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        outer[i][i] = 1 + 2 * r[i][i] - trace
        outer[j][k] = outer[k][j] = r[j][k] + r[k][j]
        outer[i][3] = outer[3][i] = r[k][j] - r[j][k]
    for i in range(3):
        best = i if outer[i][i] > outer[best][best] else best
    cdef double *q = outer[best]
    cdef double sine = sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2]), cosine = fabs(q[3])
    cdef double angle = 2 * atan2(sine, cosine)
    cdef double factor = copysign(angle / sine if sine else 2 / cosine, q[3])
    for i in range(3):
        axis[i] = factor * q[i]
    return angle


cdef inline void write_skew(double *axis, real *out) noexcept nogil:
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        out[4 * i], out[3 * k + j], out[3 * j + k] = 0, <real>(axis[i] + 0), <real>(0 - axis[i])
