"""The check of every result, in O(n^2) with fixed probe vectors unless the call is close."""

from libc.math cimport fabs, sqrt

from .._kernels.blas cimport dot, gemm, gemv, set_diagonal, squared_norm
from .._kernels.parallel cimport multiply
from .._kernels.probes cimport draw_probes
from .._kernels.scalars cimport abs2, real, scalar, store
from .._kernels.workspace cimport Workspace, new_matrix, release
from .refinement.residual cimport subtract_blocks
from .tolerances cimport probe_count, probe_margin, promised_error

cdef enum:
    TIERS = 3
    MIN_ROWS_PER_PROBE = 2  # with fewer, the exact norms cost no more than the probes
    MIN_SECOND_TIER_ORDER = 256  # from here the residual often comes within the first margin


cdef struct Errors:
    double residual       # ||A Z - Z T||_F
    double orthogonality  # ||Z^H Z - I||_F / sqrt(n)


cdef inline int verify(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values,
    double accepted, Errors *errors,
) except -1 nogil:
    """Errors of a sorted decomposition: exact unless the residual is well under `accepted`."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], tier
    for tier in range(1 if n >= MIN_SECOND_TIER_ORDER else 0, TIERS):
        if n <= MIN_ROWS_PER_PROBE * probe_count(tier):
            break
        _estimate(work, a, z, values, probe_count(tier), errors)
        release(work, mark)
        if errors.residual * probe_margin(tier) <= accepted:
            return 0
        if errors.residual > accepted:
            break
    _compute(work, a, z, values, errors)
    release(work, mark)
    return 0


cdef inline int _compute(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values,
    Errors *errors,
) except -1 nogil:
    cdef int n = a.shape[0], j
    cdef scalar[::1, :] r = new_matrix(work, a, n, n)
    multiply(work, "NN", 1, a, z, 0, r)
    for j in range(n):
        subtract_blocks(r, z, values, j)
    errors.residual = sqrt(squared_norm(r))
    set_diagonal(r, 1)
    multiply(work, "CN", 1, z, z, -1, r)
    errors.orthogonality = sqrt(squared_norm(r) / n)
    return 0


cdef inline int _estimate(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values,
    int count, Errors *errors,
) except -1 nogil:
    """||E||_F^2 is about n ||E V||_F^2 / ||V||_F^2 for random V."""
    cdef int n = a.shape[0], i, j
    cdef scalar[::1, :] inputs = new_matrix(work, a, n, 2 * count)  # V and T V
    cdef scalar[::1, :] images = new_matrix(work, a, n, 2 * count)  # Z V and Z T V
    cdef scalar[::1, :] probes = inputs[:, :count]
    cdef double total = draw_probes(probes)
    cdef scalar own
    for j in range(count):
        for i in range(n):
            store(&own, values[i])
            inputs[i, count + j] = own * probes[i, j]
            if scalar in real:
                if values[i].imag != 0:
                    inputs[i, count + j] -= <scalar>values[i].imag * probes[i ^ 1, j]
    gemm("NN", 1, z, inputs, 0, images)
    gemm("NN", 1, a, images[:, :count], -1, images[:, count:])
    gemm("CN", 1, z, images[:, :count], -1, probes)
    errors.residual = sqrt(n * squared_norm(images[:, count:]) / total)
    errors.orthogonality = sqrt(squared_norm(probes) / total)
    return 0


cdef inline bint has_the_traces(
    double complex[::1] values, double complex mean, double spread, double eps
) noexcept nogil:
    """The check of eigenvalues alone. `spread` is the sum of the |value - mean|^2."""
    cdef int n = values.shape[0], j
    cdef double complex total = 0
    cdef double squares = 0, size = spread + n * abs2(mean), error = promised_error(n) * eps
    for j in range(n):
        total += values[j] - mean
        squares += abs2(values[j] - mean)
    return abs2(total) <= n * error * error * size and fabs(squares - spread) <= 2 * error * size


cdef inline double commutator_ratio(Workspace *work, scalar[::1, :] a) except -1 nogil:
    """An estimate of ||A A^H - A^H A||_F / ||A||_2. It can never show that A is normal."""
    cdef void *mark = work.top
    cdef scalar[::1, :] x = new_matrix(work, a, a.shape[0], 3)
    cdef double probe = draw_probes(x[:, :1]), ratio = 0
    gemv(c'N', 1, a, &x[0, 0], 0, &x[0, 1])
    gemv(c'C', 1, a, &x[0, 0], 0, &x[0, 2])
    gemv(c'C', 1, a, &x[0, 1], 0, &x[0, 0])
    cdef double once = dot(x, 1, x, 1).real, twice = dot(x, 0, x, 0).real
    gemv(c'N', 1, a, &x[0, 2], -1, &x[0, 0])
    if twice > 0:
        ratio = sqrt(a.shape[0] * dot(x, 0, x, 0).real / twice * once / probe)
    release(work, mark)
    return ratio
