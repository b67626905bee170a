# The tolerances of the dense route. Those of the Python layers are in _core/tolerances.py.
#
# Errors count machine epsilons (eps) of the working precision. A residual is ||A Z - Z T||_F over
# ||A||_F, and a loss of orthogonality is ||Z^H Z - I||_F over sqrt(n). Each constant's C name is
# its value, which makes it a compile-time constant that is written only here.

from libc.math cimport sqrt


cdef inline double goal_error(int n) noexcept nogil:
    """A smaller residual is not worth a correction. LAPACK's gees leaves about 1.6 sqrt(n)."""
    return min(max(3, 0.8 * sqrt(n)), 20)


cdef inline double typical_error(int n) noexcept nogil:
    """The couplings that the correction leaves out may raise the residual to this."""
    return 2.3 * sqrt(n)


cdef inline double retry_error(int n) noexcept nogil:
    """A larger error is worked on again. It is under the promised max(40, twice that of gees)
    by enough to allow for an estimate that is too low."""
    return max(24, typical_error(n))


cdef inline double promised_error(int n) noexcept nogil:
    """Vectors that are further than this from unitary are never returned."""
    return max(40, 3.2 * sqrt(n))


cdef inline double part_error(int n) noexcept nogil:
    """The rounding error of diagonalizing one part of A."""
    return 0.5 * sqrt(n)


cdef inline int probe_count(int tier) noexcept nogil:
    return 8 if tier == 0 else 16 if tier == 1 else 64


cdef inline double probe_margin(int tier) noexcept nogil:
    """The chance that the tier's probes underestimate a norm by more than this factor is under
    1e-8, even if the error has rank one."""
    return 16 if tier == 0 else 5 if tier == 1 else 2


cdef extern from *:
    # Up to this many times the goal, a residual does not justify a cluster of most columns.
    const double NEAR_GOAL "1.5"

    # Rounding the entries of a matrix moves a multiple real eigenvalue this far off the axis, in
    # eps of the root mean square eigenvalue.
    const double REAL_AXIS "8.0"

    # A complex matrix whose antisymmetric part is at most this many eps of its norm counts as
    # symmetric, and gets real vectors. Computing Z T Z^T leaves one or two.
    const double SYMMETRIC "12.0"

    # One part of a matrix is small beside the other if its squared norm is under this share.
    const double MINOR_PART "0.015625"

    # The correction may always leave out couplings worth this many times the squared error of the
    # first guess. Computing them would gain little.
    const double MIN_SLACK "1.5"

    # The largest angle, in radians, that is left to the simultaneous correction. Its error is of
    # second order, so repeating it converges. Larger angles make a cluster.
    const double MAX_STEP_ANGLE "0.03125"

    # The correction I + K counts as unitary while ||K||_F^2 / sqrt(n) is under this many eps.
    const double STEP_ORTHOGONALITY "4.0"

    # A sweep that leaves more than this share of the residual has reached the input's own
    # departure from normality.
    const double STALL_RATIO "0.8"

    # gees errs by some ten eps of its matrix. So a shift of this share of noise / eps makes it
    # stop at that noise.
    const double NOISE_SHIFT "0.05"

    # The symmetric part goes first if the skew part's norm is under this share of its own.
    const double NEARLY_SYMMETRIC "1e-3"

    # A complex spectrum that has this share of its variance along one line is projected onto it.
    const double COLLINEAR "0.99"

    # Divide and conquer drops a coupling under this many eps of its matrix's norm.
    const double DEFLATION "2.0"

    # In a matrix of norm one this is negligible, yet its fourth power does not underflow.
    const double TINY "1e-70"

    # The departure from normality is first estimated from the commutator, with one probe. The
    # estimate is taken to be at most this many times too high.
    const double COMMUTATOR_MARGIN "20.0"

    # With an estimate above this, no decomposition is even tried.
    const double PLAINLY_NONNORMAL "0.02"

    # A row out of scale is the cause of the departure if the two agree within this factor.
    const double EQUILIBRATION_MARGIN "8.0"

    # A matrix is graded if the norms of its columns differ by more than this factor.
    const double GRADED "8.0"

    # Vectors whose own scale is under this share of the largest make a level of their own. The
    # errors of the eigenvalues within one level differ by up to its reciprocal.
    const double LEVEL_RATIO "0.015625"
