"""f(A) and its derivatives for the members of a Run that need nothing but their eigenvalues.

Those become DONE. The others stay DECOMPOSED, and `apply.py` examines them with their entries.
"""

from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from .._core.results cimport DECOMPOSED, DONE
from .._dense.driver cimport Run
from .assembly cimport Assembly, Images, assemble_stack, is_real_result
from .branch cimport SENSITIVE, Member, Rule, is_on_cut, place_member
from .differences cimport Derivatives, differentiate_stack
from .exp_choice cimport Series, exponentiate_stack
from .images cimport take_exponentials, take_powers, zero_log_moduli
from .screening cimport exceeds_rounding
from .shim.matrices cimport is_finite
from .shim.workspace cimport matrix_at


cdef enum Kind:
    LOGARITHM
    POWER
    EXPONENTIAL

cdef extern from *:
    # A larger image may overflow in a sum of single precision, and then needs a warning.
    const double MAX_IMAGE "1e35"


cdef struct Evaluation:
    Kind kind
    Rule rule
    double log_singular, few_ulps  # see tolerances.py
    bint has_derivative
    # For each member: n of the first three, n / 2 blocks, and one flag.
    double complex *points
    double complex *logs
    double complex *images
    char *blocks
    char *chosen


cdef inline int open_evaluation(Evaluation *job, Run run) except -1:
    cdef Py_ssize_t n = run.n, count = run.count
    job.points = <double complex *>PyMem_RawCalloc(count, 3 * n * sizeof(double complex) + n + 1)
    if job.points == NULL:
        raise MemoryError
    job.logs, job.images = job.points + count * n, job.points + 2 * count * n
    job.blocks = <char *>(job.images + count * n)
    job.chosen = job.blocks + count * n
    return 0


cdef inline void close_evaluation(Evaluation *job) noexcept:
    PyMem_RawFree(job.points)


cdef inline void finish_chosen(Evaluation *job, Run run) noexcept:
    cdef Py_ssize_t i
    for i in range(run.count):
        if job.chosen[i]:
            run.status[i] = DONE


cdef inline int exponentiate_by_inspection(Evaluation *job, Run run, void *out) except -1:
    cdef Series series = Series(run.stack, False, out, job.chosen)
    memset(job.chosen, True, run.count)
    exponentiate_stack(&series)
    finish_chosen(job, run)
    return 0


cdef inline bint choose_members(Evaluation *job, Run run) noexcept:
    """Take the images of the members that are ordinary. Returns whether a result is complex."""
    cdef Py_ssize_t n = run.n, i
    cdef bint is_complex = run.is_complex
    cdef Images images
    for i in range(run.count):
        job.chosen[i] = run.status[i] == DECOMPOSED and _take_images(job, run, i)
        images = Images(job.images + i * n, job.blocks + i * (n // 2))
        if job.chosen[i] and job.rule.is_real and not is_real_result(n, &images, 0):
            # The derivative of a complex function of a real matrix needs complex vectors.
            job.chosen[i], is_complex = not job.has_derivative, not job.has_derivative
    return is_complex


cdef inline bint _take_images(Evaluation *job, Run run, Py_ssize_t i) noexcept:
    cdef int n = run.n, doubts, j
    cdef double complex *images = job.images + i * n
    cdef Member m = Member(n, run.departures[i], job.points + i * n, job.logs + i * n,
                           job.blocks + i * (n // 2), NULL)
    memcpy(m.points, run.values + i * n, n * sizeof(double complex))
    if not run.tol and exceeds_rounding(&run.stack, i, m.points, m.departure):
        return False
    if job.kind == EXPONENTIAL:
        for j in range(n // 2):
            m.blocks[j] = job.rule.is_real and m.points[2 * j].imag > 0
        take_exponentials(n, m.points, images)
        return _are_moderate(n, images)
    doubts = place_member(&m, &job.rule)
    if doubts & ~(0 if run.is_single and not run.tol else SENSITIVE):
        return False
    for j in range(n // 2 if job.has_derivative else 0):
        if m.blocks[j] and is_on_cut(&m, &job.rule, 2 * j):  # a half turn has no derivative
            return False
    if job.kind == POWER:
        take_powers(n, m.points, m.logs, job.rule.exponent, images)
        return _are_moderate(n, images)
    for j in range(n):
        if m.logs[j].real < job.log_singular:
            return False
    memcpy(images, m.logs, n * sizeof(double complex))
    zero_log_moduli(n, images, max(m.departure, job.few_ulps * job.rule.eps))
    return True


cdef inline bint _are_moderate(int n, double complex *images) noexcept:
    cdef int j
    for j in range(n):
        if not (fabs(images[j].real) < MAX_IMAGE and fabs(images[j].imag) < MAX_IMAGE):
            return False
    return True


cdef inline int differentiate_chosen(
    Evaluation *job, Run run, Py_ssize_t each, void *directions, void *out
) except -1:
    """A member whose derivatives overflow is no longer chosen."""
    cdef Py_ssize_t n = run.n, size = each * n * n << run.is_complex, i
    cdef Derivatives derivatives = Derivatives(
        n, each, job.points, NULL, job.rule.exponent, job.chosen, run.vector_data(), directions,
        out, run.is_complex, run.is_single)
    if job.kind != EXPONENTIAL:
        derivatives.logs = job.logs
    differentiate_stack(&derivatives, run.count * each)
    for i in range(run.count):
        if job.chosen[i] and run.is_single:
            job.chosen[i] = is_finite(matrix_at(<float *>out + i * size, size, 1, size))
        elif job.chosen[i]:
            job.chosen[i] = is_finite(matrix_at(<double *>out + i * size, size, 1, size))
    return 0


cdef inline int assemble_chosen(Evaluation *job, Run run, void *out, bint is_complex) except -1:
    """Afterwards `chosen` is spent."""
    cdef Assembly assembly = Assembly(
        run.n, 1, job.images, job.blocks, job.chosen, run.vector_data(), <char *>out,
        run.is_complex, is_complex, run.is_single)
    cdef Series series = Series(run.stack, True, out, job.chosen)
    assemble_stack(&assembly, run.count)
    return exponentiate_stack(&series) if job.kind == EXPONENTIAL else 0
