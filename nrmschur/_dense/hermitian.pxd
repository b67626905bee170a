"""Steps 2 to 4 for a symmetric or Hermitian part: H = Q T Q^H, T = Y diag(values) Y^H, Z = Q Y.

Each function returns 1 if its iteration has not converged.
"""

cimport cython
from libc.math cimport ldexp, sqrt

from .._kernels.lapack cimport sterf
from .._kernels.scalars cimport abs2, make_complex, real, scalar, scaled, widen
from .._kernels.simd cimport new_tiled_matrix
from .._kernels.workspace cimport (
    Workspace,
    double_parts,
    float_parts,
    new_complexes,
    new_doubles,
    poll_signals,
    release,
)
from .backtransform cimport apply_reflectors
from .reduction cimport tridiagonalize
from .tolerances cimport TINY
from .tridiagonal.divide cimport eigenvectors


cdef inline int diagonalize(
    Workspace *work, scalar[::1, :] h, scalar[::1, :] z, double[::1] values
) except -1 nogil:
    """h is tiled, of norm near one, and is overwritten. A z without rows asks for no vectors."""
    cdef void *mark = work.top
    cdef int n = values.shape[0], j
    cdef double complex[::1] below = new_complexes(work, n - 1), phases = new_complexes(work, n)
    cdef double[::1] tau = new_doubles(work, n - 1), e = new_doubles(work, n)
    cdef bint failed
    tridiagonalize(work, h, 1, below, tau)
    # T = P S P^H for a real S and a diagonal P of phases.
    phases[0], e[n - 1] = 1, 0
    for j in range(n):
        values[j] = widen(h[j, j]).real
    for j in range(n - 1):
        e[j] = below[j].real if scalar in real else sqrt(abs2(below[j]))
        phases[j + 1] = _unit(phases[j] * below[j])
    if z.shape[0] == 0:
        failed = sterf(values, e)
    else:
        if scalar is float or scalar is cython.floatcomplex:
            failed = _tridiagonal_vectors(work, values, e, phases, float_parts(z))
        else:
            failed = _tridiagonal_vectors(work, values, e, phases, double_parts(z))
        poll_signals(work, n)
        apply_reflectors(work, h, tau, z)
    release(work, mark)
    return failed


cdef inline double complex _unit(double complex x) noexcept nogil:
    cdef double modulus = sqrt(abs2(x))
    return scaled(x, 1 / modulus) if modulus > TINY * TINY else make_complex(1, 0)


cdef inline int _tridiagonal_vectors(
    Workspace *work, double[::1] d, double[::1] e, double complex[::1] phases, real[::1, :] z
) except -1 nogil:
    """z is square if it is real, and otherwise holds the parts of complex vectors."""
    cdef Py_ssize_t n = d.shape[0], i, j
    cdef bint failed = eigenvectors(work, d, e, z[:n, :])
    for j in range(n if z.shape[0] > n else 0):
        for i in reversed(range(n)):
            z[2 * i, j], z[2 * i + 1, j] = (
                <real>(z[i, j] * phases[i].real), <real>(z[i, j] * phases[i].imag))
    return failed


cdef inline int diagonalize_real_part(
    Workspace *work, real[::1, :] a, double complex direction, int exponent, real[::1, :] z,
    double[::1] values,
) except -1 nogil:
    """For Re(A / direction) / 2^exponent. a and z hold the parts of a complex symmetric A and Z."""
    cdef Py_ssize_t n = values.shape[0], i, j
    cdef real[::1, :] h = new_tiled_matrix(work, a, n, 0), y = z[:z.shape[0] // 2, :]
    cdef double complex turn = scaled(direction, ldexp(0.5, -exponent))
    for j in range(h.shape[1]):
        for i in range(j // 16 * 16, h.shape[0]):  # from the top of any tile
            h[i, j] = 0 if i >= n or j >= n else <real>(
                (<double>a[2 * i, j] + a[2 * j, i]) * turn.real
                + (<double>a[2 * i + 1, j] + a[2 * j + 1, i]) * turn.imag)
    cdef bint failed = diagonalize(work, h, y, values)
    for j in range(n):
        for i in reversed(range(y.shape[0])):
            z[2 * i, j], z[2 * i + 1, j] = y[i, j], 0
    return failed
