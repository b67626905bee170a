"""First approximations to the Schur vectors z and the values.

Those that diagonalize one part of A return 1 if LAPACK failed, and put the mean of the spectrum
in place of the values' other part.
"""

from libc.math cimport copysign, fabs, frexp, ldexp, sqrt

from .._kernels.blas cimport copy, fill
from .._kernels.lapack cimport cholesky_qr, gees, heevd
from .._kernels.scalars cimport make_complex, precision, widen
from .._kernels.simd cimport new_tiled_matrix
from .._kernels.workspace cimport new_doubles, new_matrix, poll_signals, release
from .backtransform cimport apply_reflectors
from .parts cimport hermitian_part, skew_part
from .reduction cimport tridiagonalize
from .skew_svd.even_odd cimport decompose_tridiagonal
from .tolerances cimport NOISE_SHIFT


cdef int skew_first(
    Workspace *work, real[::1, :] a, Parts *parts, bint careful, real[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """Steps 1 to 4: the real Schur form of the skew-symmetric part."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], exponent, j
    cdef real[::1, :] omega = new_tiled_matrix(work, a, n, 0)
    cdef double[::1] e = new_doubles(work, n - 1), tau = new_doubles(work, n - 1)
    cdef double[::1] sigma = new_doubles(work, n // 2)
    frexp(parts.largest_skew, &exponent)
    skew_part(a, exponent, omega)
    tridiagonalize(work, omega, e, tau)
    cdef bint failed = decompose_tridiagonal(work, e, careful, z, sigma)
    poll_signals(work, n)
    apply_reflectors(work, omega, tau, z)
    values[n - 1] = parts.mean
    for j in range(n // 2):
        values[2 * j] = make_complex(parts.mean.real, ldexp(sigma[j], exponent))
        values[2 * j + 1] = values[2 * j].conjugate()
    release(work, mark)
    return failed


cdef int hermitian_first(
    Workspace *work, scalar[::1, :] a, Parts *parts, double complex direction, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """The eigenvectors of the Hermitian part of a / direction."""
    cdef void *mark = work.top
    cdef double[::1] along = new_doubles(work, a.shape[0])
    cdef double across = (parts.mean * direction.conjugate()).imag
    cdef int j
    hermitian_part(a, direction, z)
    cdef bint failed = heevd(work, z, along)
    poll_signals(work, a.shape[0])
    for j in range(a.shape[0]):
        values[j] = direction * make_complex(along[j], across)
    release(work, mark)
    return failed


cdef int qr_iteration(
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


cdef void read_diagonal(
    scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values
) noexcept nogil:
    """For a matrix that is diagonal but for noise."""
    cdef int j
    fill(z, 0, 1)
    for j in range(a.shape[0]):
        values[j] = widen(a[j, j])
