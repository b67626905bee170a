"""Steps 1 to 4 together: vectors z that diagonalize one part of A, and so nearly diagonalize A.

That gives one coordinate of each eigenvalue. The other is left at the mean of the spectrum.
"""

cimport cython
from libc.math cimport copysign, fabs, frexp, ldexp, sqrt

from .._kernels.blas cimport copy, set_diagonal
from .._kernels.lapack cimport cholesky_qr, gees
from .._kernels.scalars cimport abs2, make_complex, precision, real, scalar, widen
from .._kernels.simd cimport new_tiled_matrix
from .._kernels.workspace cimport (
    Workspace,
    double_parts,
    every_other,
    float_parts,
    new_complexes,
    new_doubles,
    new_matrix,
    poll_signals,
    release,
)
from .accuracy cimport Accuracy
from .backtransform cimport apply_reflectors
from .hermitian cimport diagonalize, diagonalize_real_part
from .parts cimport Parts, split_off
from .real_parts cimport find_real_parts
from .reduction cimport tridiagonalize
from .skew_svd.even_odd cimport decompose_tridiagonal
from .tolerances cimport NOISE_SHIFT


cdef enum Guess:
    ROUGH = 0        # z diagonalizes one part of A
    FAILED = 1       # LAPACK did not converge
    VALUES_ONLY = 2  # the values are final and checked, and z is incomplete


cdef inline int skew_first(
    Workspace *work, real[::1, :] a, Parts *parts, Accuracy *accuracy, bint values_only,
    real[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """Steps 1 to 4: the real Schur form of the skew-symmetric part."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], exponent, j
    cdef real[::1, :] omega = new_tiled_matrix(work, a, n, 0)
    cdef double[::1] e = new_doubles(work, n - 1), tau = new_doubles(work, n - 1)
    cdef double[::1] sigma = new_doubles(work, n // 2)
    exponent = reduce_skew_part(work, a, parts, omega, e, tau)
    cdef int guess = decompose_tridiagonal(work, e, accuracy.use_bdsqr, z, sigma)
    poll_signals(work, n)
    values[n - 1] = parts.mean
    for j in range(n // 2):
        values[2 * j] = make_complex(parts.mean.real, ldexp(sigma[j], exponent))
        values[2 * j + 1] = values[2 * j].conjugate()
    if values_only and guess == ROUGH:
        apply_reflectors(work, omega, tau, every_other(z))
        if find_real_parts(work, a, parts, accuracy, every_other(z), values):
            guess = VALUES_ONLY
        else:
            apply_reflectors(work, omega, tau, every_other(z[:, 1:]))
    else:
        apply_reflectors(work, omega, tau, z)
    release(work, mark)
    return guess


cdef inline int reduce_skew_part(
    Workspace *work, real[::1, :] a, Parts *parts, real[::1, :] omega, double[::1] e,
    double[::1] tau,
) except? -1 nogil:
    """Steps 1 and 2. The subdiagonal e is in units of two to the returned power."""
    cdef double complex[::1] below = new_complexes(work, e.shape[0])
    cdef int exponent, j
    frexp(parts.largest_skew, &exponent)
    split_off(a, 1, -1, exponent, omega)
    tridiagonalize(work, omega, -1, below, tau)
    for j in range(e.shape[0]):
        e[j] = below[j].real
    return exponent


cdef inline int hermitian_first(
    Workspace *work, scalar[::1, :] a, Parts *parts, double complex direction, bint real_vectors,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """The eigenvectors of the Hermitian part of a / direction. A z without rows asks for none.

    `real_vectors` says that a is symmetric, so that this part is real.
    """
    cdef void *mark = work.top
    cdef int n = a.shape[0], exponent, j
    cdef double[::1] along = new_doubles(work, n)
    cdef double across = (parts.mean * direction.conjugate()).imag
    cdef scalar[::1, :] h
    cdef bint failed
    frexp(sqrt((parts.hermitian + parts.skew) / n + abs2(parts.mean)), &exponent)
    if scalar is cython.floatcomplex and real_vectors:
        failed = diagonalize_real_part(
            work, float_parts(a), direction, exponent, float_parts(z), along)
    elif scalar is cython.doublecomplex and real_vectors:
        failed = diagonalize_real_part(
            work, double_parts(a), direction, exponent, double_parts(z), along)
    else:
        h = new_tiled_matrix(work, a, n, 0)
        split_off(a, direction, 1, exponent, h)
        failed = diagonalize(work, h, z, along)
    for j in range(n):
        values[j] = direction * make_complex(ldexp(along[j], exponent), across)
    release(work, mark)
    return failed


cdef inline int qr_iteration(
    Workspace *work, scalar[::1, :] a, double noise, scalar[::1, :] z, double complex[::1] values
) except -1 nogil:
    """The vectors and eigenvalues of the Schur form from gees. Verification judges them."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], j
    cdef scalar[::1, :] t = new_matrix(work, a, n, n)
    cdef double s
    # gees deflates relative to the diagonal, so this shift keeps it from resolving the noise.
    cdef scalar shift = <scalar>(NOISE_SHIFT * noise / precision(a))
    copy(a, t)
    for j in range(n):
        t[j, j] = t[j, j] + shift
    gees(work, t, z)
    j = 0
    while j < n:
        values[j] = widen(t[j, j] - shift)
        if scalar in real:
            if j + 1 < n and t[j + 1, j] != 0:
                s = sqrt(fabs(t[j + 1, j])) * sqrt(fabs(t[j, j + 1]))
                values[j] = make_complex(values[j].real, copysign(s, t[j + 1, j]))
                values[j + 1] = values[j].conjugate()
                j += 1
        j += 1
    if noise:  # a long iteration loses more orthogonality than the other steps do
        cholesky_qr(work, z, t)
    release(work, mark)
    return 0


cdef inline void read_diagonal(
    scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values
) noexcept nogil:
    """For a matrix that is diagonal but for noise."""
    cdef int j
    set_diagonal(z, 1)
    for j in range(a.shape[0]):
        values[j] = widen(a[j, j])
