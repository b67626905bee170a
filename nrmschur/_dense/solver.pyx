"""Joins the steps: diagonalize one part of A, solve the clusters that leaves, and correct.

A cluster is a smaller normal matrix. It is solved the same way, starting from another part.
"""

from libc.math cimport INFINITY, atan2, cos, sin, sqrt

from .._kernels.blas cimport copy
from .._kernels.parallel cimport multiply
from .._kernels.scalars cimport make_complex, real
from .._kernels.workspace cimport (
    new_complex_matrix,
    new_complexes,
    new_doubles,
    new_ints,
    new_matrix,
    release,
)
from .refinement.band cimport Band
from .closed_form cimport cosines_from_sines, solve_two
from .refinement.clusters cimport from_complex, gather_clusters, is_most_of, to_complex
from .refinement.correction cimport correct
from .refinement.couplings cimport compute_couplings, full_band, narrow_band
from .order cimport arrange
from .parts cimport center
from .refinement.residual cimport measure_first_columns, measure_second_columns
from .first_guess cimport hermitian_first, qr_iteration, read_diagonal, skew_first
from .tolerances cimport COLLINEAR, NEAR_GOAL, NEARLY_SYMMETRIC, STALL_RATIO

cdef enum:
    MAX_SWEEPS = 10
    MAX_DEPTH = 6
    MAX_QR_ORDER = 6  # for clusters this small, gees is the fastest solver


cdef int solve(
    Workspace *work, scalar[::1, :] a, Parts *parts, Accuracy *accuracy, Level *level,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """Decompose the centered matrix a. Sets level.direction, which was that of the level above."""
    cdef void *mark = work.top
    cdef int n = a.shape[0]
    if scalar in real:
        if n == 2:
            solve_two(a, accuracy.real_axis, z, values)
            return 0
    cdef double allowed = n * accuracy.goal * accuracy.goal
    cdef bint hermitian = parts.skew <= allowed / 2, skew = parts.hermitian <= allowed / 2
    if scalar in real and level.depth == 0:  # a tiny rotation is not symmetric, even within tol
        hermitian = (parts.largest_skew <= accuracy.real_axis
                     and parts.skew <= n * accuracy.real_axis * accuracy.real_axis / 4)
    cdef double spread = parts.hermitian + parts.skew
    cdef bint failed = False, exact = hermitian or skew
    # At the top, only rounding errors may pass for a multiple of I.
    cdef bint constant = hermitian and spread <= min(allowed, n * accuracy.real_axis ** 2)
    if exact:
        level.direction = 1 if hermitian else 1j
    else:
        level.direction = _direction(parts, level, scalar in real)
    if constant:
        read_diagonal(a, z, values)
    elif scalar in real:
        if level.direction.real == 0:
            failed = skew_first(work, a, parts, accuracy.careful, z, values)
        else:
            failed = hermitian_first(work, a, parts, level.direction, z, values)
    else:
        failed = hermitian_first(work, a, parts, level.direction, z, values)
    if failed:
        qr_iteration(work, a, 0, z, values)
    elif scalar in real and level.depth == 0 and not exact and level.direction.real == 0:
        exact = cosines_from_sines(values, parts, accuracy.goal)
    if exact:
        arrange(work, z, values, new_ints(work, n), level.direction, accuracy.real_axis)
        release(work, mark)
    else:
        refine(work, a, accuracy, level, False, z, values)
    return 0


cdef double complex _direction(Parts *parts, Level *level, bint is_real) noexcept nogil:
    """Along which line to project the spectrum so that it is told apart best."""
    if is_real and level.depth:
        return 1 if level.direction.real == 0 else 1j
    if is_real:
        return 1 if parts.skew < NEARLY_SYMMETRIC * NEARLY_SYMMETRIC * parts.hermitian else 1j
    # The sum of the squared eigenvalues is x + iy. No common spectrum is symmetric about a
    # whole number of radians.
    cdef double x = parts.hermitian - parts.skew, y = 2 * parts.covariance, angle = 1 + level.depth
    if sqrt(x * x + y * y) >= COLLINEAR * (parts.hermitian + parts.skew):
        angle = atan2(y, x) / 2
    return make_complex(cos(angle), sin(angle))


cdef int refine(
    Workspace *work, scalar[::1, :] a, Accuracy *accuracy, Level *level, bint thorough,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """Improve and sort z and values. Unless `thorough`, z must diagonalize level.direction."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], clustered, sweep, pairs, j
    cdef scalar[::1, :] r = new_matrix(work, a, n, n)
    cdef double[::1] radii = new_doubles(work, n)
    cdef int[::1] labels = new_ints(work, n)
    cdef double residual, before = INFINITY, goal = accuracy.goal * sqrt(n)
    # Couplings whose square is under this add up to half the goal at most.
    cdef double negligible = accuracy.goal * accuracy.goal / (4 * n)
    cdef Band band
    for sweep in range(MAX_SWEEPS):
        pairs = arrange(work, z, values, labels, level.direction, accuracy.real_axis)
        band = full_band(n, pairs)
        if (scalar in real and sweep == 0 and not thorough and level.direction.real == 0
                and n - band.paired > MAX_QR_ORDER):
            # The kernel of the skew part is a cluster, without any need to measure it.
            for j in range(band.paired, n):
                labels[j] = n
            _solve_clusters(work, a, accuracy, level, z[:, band.paired:], values[band.paired:],
                            labels[band.paired:], r)
            continue
        measure_first_columns(work, a, z, values, &band, r, radii)
        if not thorough:
            narrow_band(work, values, radii, level.direction, scalar in real, accuracy.slack, &band)
        residual = measure_second_columns(work, a, z, values, &band, accuracy, r, radii)
        if (residual <= (goal if before == INFINITY else NEAR_GOAL * goal)
                or residual > STALL_RATIO * before or sweep == MAX_SWEEPS - 1):
            break
        compute_couplings(work, z, r, &band)
        clustered = gather_clusters(work, z, values, labels, r, &band, negligible, thorough)
        if 2 * clustered > n and residual <= NEAR_GOAL * goal:
            break
        if clustered:
            _solve_clusters(work, a, accuracy, level, z[:, :clustered], values, labels, r)
            if clustered == n and labels[0] == labels[n - 1] > 0 and not thorough:
                break
        elif correct(work, z, values, labels, r, &band, negligible):
            break
        else:  # large rotations disturb the part that was diagonal, and the solved clusters
            thorough, before = True, residual
            for j in range(n):
                labels[j] = 0
    arrange(work, z, values, labels, level.direction, accuracy.real_axis)
    release(work, mark)
    return 0


cdef int _solve_clusters(
    Workspace *work, scalar[::1, :] a, Accuracy *accuracy, Level *level, scalar[::1, :] z,
    double complex[::1] values, int[::1] labels, scalar[::1, :] spare,
) except -1 nogil:
    """Rayleigh-Ritz on each run of equal labels among the columns z."""
    cdef void *mark = work.top
    cdef int start = 0, stop, size, total = z.shape[1]
    cdef scalar[::1, :] block, rotation, columns, images
    cdef bint whole
    multiply(work, "NN", 1, a, z, 0, spare[:, :total])
    while start < total:
        stop = start + 1
        while stop < total and labels[stop] == labels[start]:
            stop += 1
        size = stop - start
        columns, images = z[:, start:stop], spare[:, start:stop]
        block, rotation = new_matrix(work, a, size, size), new_matrix(work, a, size, size)
        multiply(work, "CN", 1, columns, images, 0, block)
        whole = is_most_of(size, a.shape[0])
        if labels[start] > 0:
            _solve_block(work, block, accuracy, level, whole, rotation, values[start:stop])
        elif scalar in real:
            _solve_pairs(work, block, accuracy, level, rotation, values[start:stop])
        multiply(work, "NN", 1, columns, rotation, 0, images)
        copy(images, columns)
        release(work, mark)
        start = stop
    return 0


cdef int _solve_pairs(
    Workspace *work, real[::1, :] block, Accuracy *accuracy, Level *level, real[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """A cluster away from the real axis is a complex problem of half the size."""
    cdef int m = block.shape[0] // 2, j
    cdef double complex[::1, :] half = new_complex_matrix(work, m)
    cdef double complex[::1, :] vectors = new_complex_matrix(work, m)
    cdef double complex[::1] upper = new_complexes(work, m)
    to_complex(block, half)
    _solve_block(work, half, accuracy, level, False, vectors, upper)
    from_complex(vectors, z)
    for j in range(m):
        values[2 * j], values[2 * j + 1] = upper[j], upper[j].conjugate()
    return 0


cdef int _solve_block(
    Workspace *work, scalar[::1, :] block, Accuracy *accuracy, Level *above, bint whole,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    cdef int m = block.shape[0], j
    cdef Parts parts = center(block)
    cdef Level level = Level(above.depth + 1, above.direction, whole)
    cdef bint leftover = m <= MAX_QR_ORDER or level.depth > MAX_DEPTH or (whole and above.stalled)
    if parts.hermitian + parts.skew <= m * accuracy.goal * accuracy.goal:  # one repeated value
        read_diagonal(block, z, values)
    elif leftover and not (scalar in real and m == 2):
        qr_iteration(work, block, accuracy.goal if m > MAX_QR_ORDER else 0, z, values)
    else:
        solve(work, block, &parts, accuracy, &level, z, values)
    for j in range(m):
        values[j] = values[j] + parts.shift
    return 0
