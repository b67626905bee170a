"""Step 6: the Rayleigh quotients z^H A z, and the residual R = A Z - Z T that they leave.

For a real pair (x, y), c = x^T A x is the real part of the eigenvalue, and step 3 has given s.
"""

from libc.math cimport fabs, sqrt

from ..._kernels.blas cimport dot
from ..._kernels.parallel cimport multiply, multiply_by_real
from ..._kernels.scalars cimport make_complex, real, scalar, scaled, store
from ..._kernels.workspace cimport Workspace, every_other
from ..accuracy cimport Accuracy
from ..shortcuts cimport REAL_PRODUCTS, is_on
from .band cimport Band, next_unit


cdef inline void subtract_blocks(
    scalar[::1, :] r, scalar[::1, :] z, double complex[::1] values, int j
) noexcept nogil:
    """r[:, j] -= (Z T)[:, j], where a real z has its pairs at even offsets."""
    cdef Py_ssize_t i, partner = j ^ 1 if values[j].imag != 0 else j
    cdef scalar own, other
    store(&own, values[j])
    if scalar in real:
        other = <scalar>values[j].imag
        for i in range(r.shape[0]):
            r[i, j] -= own * z[i, j] + other * z[i, partner]
    else:
        for i in range(r.shape[0]):
            r[i, j] = r[i, j] - own * z[i, j]


cdef inline int measure_first_columns(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values, Band *band,
    scalar[::1, :] r, double[::1] radii,
) except -1 nogil:
    """Update the values from the first column of each unit; `radii` gets its residual norm."""
    cdef int paired = band.paired, j = 0
    cdef double complex quotient
    if paired:
        multiply(work, "NN", 1, a, every_other(z[:, :paired]), 0, every_other(r[:, :paired]))
    if band.real_vectors and is_on(REAL_PRODUCTS):
        multiply_by_real(work, a, z, r)
    elif paired < band.n:
        multiply(work, "NN", 1, a, z[:, paired:], 0, r[:, paired:])
    while j < band.n:
        quotient = scaled(dot(z, j, r, j), 1 / dot(z, j, z, j).real)
        if j < paired:
            _set_pair(values, j, quotient.real, values[j].imag)
        else:
            values[j] = quotient
        subtract_blocks(r, z, values, j)
        radii[j] = sqrt(dot(r, j, r, j).real)
        j = next_unit(band, j)
    return 0


cdef inline double measure_second_columns(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values, Band *band,
    Accuracy *accuracy, scalar[::1, :] r, double[::1] radii,
) except -1 nogil:
    """The same for the second columns y, but for those in band.head. Returns ||R||_F, in which
    each of those counts as much as its first column."""
    cdef int head = band.head, paired = band.paired, j = 0
    cdef double total = 0, square, dc, ds
    if head < paired:
        multiply(work, "NN", 1, a, every_other(z[:, head + 1:paired]), 0,
                 every_other(r[:, head + 1:paired]))
    while j < band.n:
        square = radii[j] * radii[j]
        if j < head:
            square *= 2
        elif j < paired:
            subtract_blocks(r, z, values, j + 1)
            dc = dot(z, j + 1, r, j + 1).real / 2
            ds = (dot(z, j + 1, r, j).real - dot(z, j, r, j + 1).real) / 2
            if fabs(ds) <= accuracy.goal:  # the SVD knows a small s better than this does
                ds = 0
            _set_pair(values, j, values[j].real + dc, values[j].imag + ds)
            square += dot(r, j + 1, r, j + 1).real - 2 * (dc * dc + ds * ds)
        total += max(square, 0)
        j = next_unit(band, j)
    return sqrt(total)


cdef inline void _set_pair(double complex[::1] values, int j, double c, double s) noexcept nogil:
    values[j], values[j + 1] = make_complex(c, s), make_complex(c, -s)
