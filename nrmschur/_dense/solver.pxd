"""Joins the steps: diagonalize one part of A, solve the clusters that leaves, and correct.

A cluster is a smaller normal matrix. It is solved the same way, starting from another part.
"""

from libc.math cimport INFINITY, atan2, cos, sin, sqrt

from .._kernels.blas cimport copy
from .._kernels.parallel cimport multiply
from .._kernels.scalars cimport make_complex, real, scalar
from .._kernels.workspace cimport (
    Workspace,
    new_complex_matrix,
    new_complexes,
    new_doubles,
    new_ints,
    new_matrix,
    release,
)
from .accuracy cimport Accuracy, is_hermitian, is_skew
from .first_guess cimport (
    FAILED,
    ROUGH,
    VALUES_ONLY,
    hermitian_first,
    qr_iteration,
    read_diagonal,
    skew_first,
)
from .order cimport arrange
from .order_two cimport solve_two
from .parts cimport Parts, center
from .refinement.band cimport Band
from .refinement.clusters cimport from_complex, gather_clusters, is_most_of, to_complex
from .refinement.correction cimport correct
from .refinement.couplings cimport compute_couplings, full_band, narrow_band
from .refinement.labels cimport NO_CLUSTER, is_mirrored, make_label
from .refinement.residual cimport measure_first_columns, measure_second_columns
from .tolerances cimport COLLINEAR, NEARLY_SYMMETRIC, NEAR_GOAL, STALL_RATIO

cdef enum:
    MAX_SWEEPS = 10
    MAX_DEPTH = 6
    MAX_QR_ORDER = 6  # for clusters this small, gees is the fastest solver


cdef struct Level:
    int depth                 # of nested clusters
    double complex direction  # in the complex plane, of the part that was diagonalized first
    bint stalled              # this cluster is nearly the whole matrix of the level above


cdef struct Sweep:
    bint all_couplings  # no part of A is known to be diagonal, so all couplings are computed
    double before  # the residual before the last correction by large rotations, if there was one
    bint is_last


cdef inline int solve(
    Workspace *work, scalar[::1, :] a, Parts *parts, Accuracy *accuracy, Level *level,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """Decompose the centered matrix a. Sets level.direction, which was that of the level above.

    Returns whether the vectors were left incomplete, and the values checked without them.
    """
    cdef void *mark = work.top
    cdef int n = a.shape[0]
    if scalar in real:
        if n == 2:
            solve_two(a, accuracy.real_axis, z, values)
            return 0
    cdef double allowed = n * accuracy.goal * accuracy.goal
    cdef bint hermitian = is_hermitian(n, parts, accuracy, scalar in real and level.depth == 0)
    cdef bint skew = is_skew(n, parts, accuracy)
    cdef double spread = parts.hermitian + parts.skew
    cdef int guess = ROUGH
    cdef bint exact = hermitian or skew
    # A large `tol` raises the goal, but only a spread of rounding errors makes A a multiple of I.
    cdef bint constant = hermitian and spread <= min(allowed, n * accuracy.real_axis ** 2)
    if exact:
        level.direction = 1 if hermitian else 1j
    else:
        level.direction = _direction(parts, level, scalar in real)
    if constant:
        read_diagonal(a, z, values)
    elif scalar in real:
        if level.direction.real == 0:
            guess = skew_first(
                work, a, parts, accuracy, accuracy.values_only and level.depth == 0, z, values)
        else:
            guess = hermitian_first(work, a, parts, level.direction, False, z, values)
    else:
        guess = hermitian_first(work, a, parts, level.direction, accuracy.real_vectors, z, values)
    if guess == VALUES_ONLY:
        exact = True
    elif guess == FAILED:
        qr_iteration(work, a, 0, z, values)
    if exact:
        arrange(work, z, values, new_ints(work, n), level.direction, accuracy.real_axis)
        release(work, mark)
    else:
        refine(work, a, accuracy, level, False, z, values)
    return guess == VALUES_ONLY


cdef inline double complex _direction(Parts *parts, Level *level, bint is_real) noexcept nogil:
    """The direction d for which the Hermitian part of A / d is to be diagonalized."""
    if is_real and level.depth:
        return 1 if level.direction.real == 0 else 1j
    if is_real:
        return 1 if parts.skew < NEARLY_SYMMETRIC * NEARLY_SYMMETRIC * parts.hermitian else 1j
    # Project along exp(i (1 + depth)), which is unlikely to be an axis of symmetry of the spectrum.
    # But if the eigenvalues lie near one line, take that line: their squares sum to x + iy, whose
    # argument is twice the line's.
    cdef double x = parts.hermitian - parts.skew, y = 2 * parts.covariance, angle = 1 + level.depth
    if sqrt(x * x + y * y) >= COLLINEAR * (parts.hermitian + parts.skew):
        angle = atan2(y, x) / 2
    return make_complex(cos(angle), sin(angle))


cdef inline int refine(
    Workspace *work, scalar[::1, :] a, Accuracy *accuracy, Level *level, bint all_couplings,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """Improve and sort z and values. Unless `all_couplings`, z must diagonalize level.direction.

    Between sweeps z is unitary, its pairs are adjacent, and columns with the same label span a
    cluster that has been solved.
    """
    cdef void *mark = work.top
    cdef int n = a.shape[0], number
    cdef scalar[::1, :] r = new_matrix(work, a, n, n)
    cdef double[::1] radii = new_doubles(work, n)
    cdef int[::1] labels = new_ints(work, n)
    cdef Sweep sweep = Sweep(all_couplings, INFINITY, False)
    cdef bint kernel_solved = (scalar in real and not all_couplings and level.direction.real == 0
                               and _solve_kernel(work, a, accuracy, level, z, values, labels, r))
    for number in range(kernel_solved, MAX_SWEEPS):
        sweep.is_last = number == MAX_SWEEPS - 1
        if _sweep(work, a, accuracy, level, &sweep, z, values, labels, r, radii):
            break
    arrange(work, z, values, labels, level.direction, accuracy.real_axis)
    release(work, mark)
    return 0


cdef inline int _solve_kernel(
    Workspace *work, scalar[::1, :] a, Accuracy *accuracy, Level *level, scalar[::1, :] z,
    double complex[::1] values, int[::1] labels, scalar[::1, :] spare,
) except -1 nogil:
    """Step 7 for a large null space of the skew part, which is a cluster whatever its couplings
    are. Returns whether there was one."""
    cdef int n = a.shape[0], j
    cdef int paired = 2 * arrange(work, z, values, labels, level.direction, accuracy.real_axis)
    if n - paired <= MAX_QR_ORDER:
        return False
    for j in range(paired, n):
        labels[j] = make_label(n - 1, True)
    _solve_clusters(work, a, accuracy, level, z[:, paired:], values[paired:], labels[paired:],
                    spare)
    return True


cdef inline int _sweep(
    Workspace *work, scalar[::1, :] a, Accuracy *accuracy, Level *level, Sweep *sweep,
    scalar[::1, :] z, double complex[::1] values, int[::1] labels, scalar[::1, :] r,
    double[::1] radii,
) except -1 nogil:
    """Measure the residual, then solve clusters or correct. Returns whether the work is done."""
    cdef int n = a.shape[0], j
    cdef double goal = accuracy.goal * sqrt(n)
    # Couplings whose square is under this add up to half the goal at most.
    cdef double negligible = accuracy.goal * accuracy.goal / (4 * n)
    cdef Band band = full_band(
        n, arrange(work, z, values, labels, level.direction, accuracy.real_axis),
        accuracy.real_vectors)
    measure_first_columns(work, a, z, values, &band, r, radii)
    if not sweep.all_couplings:
        narrow_band(work, values, radii, level.direction, scalar in real, accuracy.slack, &band)
    cdef double residual = measure_second_columns(work, a, z, values, &band, accuracy, r, radii)
    cdef bint is_near = residual <= NEAR_GOAL * goal
    cdef bint is_reached = is_near if sweep.all_couplings else residual <= goal
    if is_reached or not residual <= STALL_RATIO * sweep.before or sweep.is_last:
        return True

    compute_couplings(work, z, r, &band)
    cdef int clustered = gather_clusters(
        work, z, values, labels, r, &band, negligible, sweep.all_couplings)
    if 2 * clustered > n and is_near:
        return True
    if clustered:
        _solve_clusters(work, a, accuracy, level, z[:, :clustered], values, labels, r)
        # One cluster of all columns has been solved, and refined, as a matrix of its own.
        return (clustered == n and labels[0] == labels[n - 1] and is_mirrored(labels[0])
                and not sweep.all_couplings)
    if correct(work, z, values, labels, r, &band, negligible):
        return True
    # Large rotations disturb the diagonal part and the solved clusters.
    sweep.all_couplings, sweep.before = True, residual
    for j in range(n):
        labels[j] = NO_CLUSTER
    return False


cdef inline int _solve_clusters(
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
        if is_mirrored(labels[start]):
            _solve_block(work, block, accuracy, level, whole, rotation, values[start:stop])
        elif scalar in real:
            _solve_pairs(work, block, accuracy, level, rotation, values[start:stop])
        multiply(work, "NN", 1, columns, rotation, 0, images)
        copy(images, columns)
        release(work, mark)
        start = stop
    return 0


cdef inline int _solve_pairs(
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


cdef inline int _solve_block(
    Workspace *work, scalar[::1, :] block, Accuracy *accuracy, Level *above, bint whole,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    cdef int m = block.shape[0], j
    cdef Parts parts = center(block)
    cdef Level level = Level(above.depth + 1, above.direction, whole)
    cdef bint is_stuck = level.depth > MAX_DEPTH or (whole and above.stalled)
    cdef bint is_for_gees = (is_stuck or m <= MAX_QR_ORDER) and not (scalar in real and m == 2)
    if parts.hermitian + parts.skew <= m * accuracy.goal * accuracy.goal:  # one repeated value
        read_diagonal(block, z, values)
    elif accuracy.real_vectors and is_stuck:
        read_diagonal(block, z, values)  # gees would make the vectors complex
    elif is_for_gees and not accuracy.real_vectors:
        qr_iteration(work, block, accuracy.goal if m > MAX_QR_ORDER else 0, z, values)
    else:
        solve(work, block, &parts, accuracy, &level, z, values)
    for j in range(m):
        values[j] = values[j] + parts.shift
    return 0
