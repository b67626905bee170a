"""The decomposition of one matrix. If its check fails, slower and safer methods follow.

After each attempt, z and values are sorted and `errors` describes them.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, hypot, isnan, sqrt

from .._kernels.lapack cimport cholesky_qr
from .._kernels.scalars cimport abs2, precision, scalar
from .._kernels.workspace cimport Workspace, new_ints, new_matrix, release
from .accuracy cimport Accuracy
from .eigenvalues cimport eigenvalues_only
from .equilibration cimport RowScale, equilibrate, restore_row
from .first_guess cimport qr_iteration
from .order cimport arrange
from .parts cimport Parts, center, uncenter
from .request cimport ALL_COUPLINGS, BDSQR, NEEDED_VECTORS, QR_ITERATION, TRIANGULAR, Request
from .shortcuts cimport EIGENVALUES_ONLY, HALF_OF_VECTORS, is_on
from .solver cimport Level, refine, solve
from .tolerances cimport (
    COMMUTATOR_MARGIN,
    MIN_SLACK,
    PLAINLY_NONNORMAL,
    REAL_AXIS,
    goal_error,
    part_error,
    promised_error,
    retry_error,
    typical_error,
)
from .verification cimport Errors, commutator_ratio, verify
from .working_copy cimport one_way_coupling


cdef struct Estimate:
    double norm       # ||A||_F, to which the others are relative
    double departure  # the distance from normal
    double noise      # the part of that which is left after row equilibration


cdef inline double decompose_checked(
    Workspace *work, scalar[::1, :] a, double least_norm, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """Return the residual over max(||a||_F, least_norm). If that is above request.accepted, z and
    values may be meaningless. a is used as scratch, and put back."""
    cdef int n = a.shape[0], j
    cdef double eps = precision(a), departure
    cdef bint exact_zeros = request.entrywise and request.tol == 0
    cdef double coupling = one_way_coupling(a) if exact_zeros else 0
    cdef Parts parts = center(a)
    cdef Estimate estimate
    estimate.norm = max(
        sqrt(parts.hermitian + parts.skew + n * abs2(parts.shift + parts.mean)), least_norm) or 1
    estimate.departure = estimate.noise = _departure(work, a, estimate.norm)

    departure = INFINITY
    if estimate.departure > PLAINLY_NONNORMAL and not _may_be_normal(&estimate, request, eps):
        departure = min(estimate.departure, 1)
    else:
        if coupling > goal_error(n) * eps * sqrt(parts.hermitian + parts.skew):
            departure = _triangular(work, a, estimate.norm, request, z, values)
        elif request.values_only and is_on(EIGENVALUES_ONLY):
            departure = _without_vectors(work, a, &parts, &estimate, request, z, values)
        if departure == INFINITY or departure > request.accepted:
            departure = _in_turn(work, a, &parts, &estimate, request, z, values)
    uncenter(a, &parts)
    for j in range(n):
        values[j] = values[j] + parts.shift
    return departure


cdef inline double _departure(Workspace *work, scalar[::1, :] a, double norm) except -1 nogil:
    """An estimate of the relative distance from normal, if that is spread like random noise."""
    return commutator_ratio(work, a) / sqrt(8) / norm


cdef inline bint _may_be_normal(Estimate *estimate, Request *request, double eps) noexcept nogil:
    return estimate.departure <= COMMUTATOR_MARGIN * max(request.accepted, eps)


cdef inline double _triangular(
    Workspace *work, scalar[::1, :] a, double norm, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """A block-triangular matrix is normal only if it is block diagonal. Otherwise gees reads its
    isolated eigenvalues exactly, whereas those of the nearest normal matrix are off."""
    cdef void *mark = work.top
    cdef Errors errors
    request.retries |= TRIANGULAR
    qr_iteration(work, a, 0, z, values)
    arrange(work, z, values, new_ints(work, a.shape[0]), 1, 0)
    verify(work, a, z, values, request.accepted * norm, &errors)
    release(work, mark)
    return _conclude(work, a, norm, request, z, values, &errors)


cdef inline double _without_vectors(
    Workspace *work, scalar[::1, :] a, Parts *parts, Estimate *estimate, Request *request,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    cdef Accuracy accuracy = _accuracy(
        a.shape[0], precision(a), parts, estimate, request, 0, False)
    return eigenvalues_only(work, a, parts, &accuracy, z, values) / estimate.norm


cdef inline double _in_turn(
    Workspace *work, scalar[::1, :] a, Parts *parts, Estimate *estimate, Request *request,
    scalar[::1, :] z, double complex[::1] values,
) except -1 nogil:
    """The fast method. Then, as needed: the SVD by bdsqr, step 8 on all couplings, and gees."""
    cdef int n = a.shape[0]
    cdef double eps = precision(a), retry = retry_error(n) * eps, norm = estimate.norm
    cdef double accepted = request.accepted * norm
    cdef bint may_be_normal = _may_be_normal(estimate, request, eps)
    cdef RowScale row_scale = _equilibrate(work, a, estimate)
    cdef Accuracy accuracy = _accuracy(n, eps, parts, estimate, request, request.tol, False)
    cdef Level level = Level(0, 1, False)
    cdef Errors errors

    # In single precision, the error without a correction is hardly ever small enough.
    accuracy.values_only = (request.values_only and eps == DBL_EPSILON and is_on(HALF_OF_VECTORS)
                            and 2 * estimate.departure <= request.accepted)
    cdef bint is_checked = solve(work, a, parts, &accuracy, &level, z, values)
    restore_row(a, &row_scale)
    if is_checked:
        return estimate.departure
    request.retries |= NEEDED_VECTORS * request.values_only
    accuracy.values_only = False
    verify(work, a, z, values, accepted, &errors)
    if not errors.orthogonality <= retry:
        request.retries |= BDSQR
        accuracy.use_bdsqr = True
        solve(work, a, parts, &accuracy, &level, z, values)
        verify(work, a, z, values, accepted, &errors)
    accuracy = _accuracy(n, eps, parts, estimate, request, 0, accuracy.use_bdsqr)
    if errors.residual > min(accepted, max(retry, request.tol, 2 * estimate.departure) * norm):
        request.retries |= ALL_COUPLINGS
        refine(work, a, &accuracy, &level, True, z, values)
        verify(work, a, z, values, accepted, &errors)
    if may_be_normal and not (
        errors.residual <= accepted and errors.orthogonality <= promised_error(n) * eps
    ):
        request.retries |= QR_ITERATION
        qr_iteration(work, a, 0, z, values)
        refine(work, a, &accuracy, &level, True, z, values)
        verify(work, a, z, values, accepted, &errors)
    return _conclude(work, a, norm, request, z, values, &errors)


cdef inline RowScale _equilibrate(
    Workspace *work, scalar[::1, :] a, Estimate *estimate
) except * nogil:
    cdef RowScale row_scale = RowScale(0, 1)
    if equilibrate(work, a, estimate.departure, &row_scale):
        estimate.noise = _departure(work, a, estimate.norm)
        # If the row has caused the departure, its scale measures that better than the probe does.
        if estimate.noise < estimate.departure:
            estimate.departure = max(
                estimate.departure, fabs(row_scale.factor - 1) / sqrt(a.shape[0]))
    return row_scale


cdef inline Accuracy _accuracy(
    int n, double eps, Parts *parts, Estimate *estimate, Request *request, double tol,
    bint use_bdsqr,
) noexcept nogil:
    cdef double column = estimate.norm / sqrt(n)
    # Rounding errors in the skew part are no larger than the symmetric part off the diagonal.
    cdef double real_axis = min(
        REAL_AXIS * eps * column,
        REAL_AXIS * eps * sqrt(parts.skew / n) + 4 * sqrt(parts.off_diagonal))
    cdef double noise = hypot(part_error(n), estimate.noise / eps)
    cdef double slack = max(MIN_SLACK, (typical_error(n) / noise) ** 2 - 1)
    return Accuracy(max(goal_error(n) * eps, tol / 2) * column, real_axis, slack, use_bdsqr,
                    False, request.real_vectors)


cdef inline double _conclude(
    Workspace *work, scalar[::1, :] a, double norm, Request *request, scalar[::1, :] z,
    double complex[::1] values, Errors *errors,
) except -1 nogil:
    """The relative residual, or infinity if z cannot be made as unitary as is promised."""
    cdef void *mark = work.top
    cdef int n = a.shape[0]
    cdef double promised = promised_error(n) * precision(a)
    if errors.orthogonality > promised:
        cholesky_qr(work, z, new_matrix(work, z, n, n))
        release(work, mark)
        verify(work, a, z, values, request.accepted * norm, errors)
    if errors.orthogonality <= promised and not isnan(errors.residual):
        return errors.residual / norm
    return INFINITY
