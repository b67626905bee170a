"""What Python calls of this folder's compiled code. Arrays are C-contiguous and not empty."""

from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport isnan, log

from .._core.arrays cimport address
from .._core.results cimport PENDING
from .._dense.driver cimport Run, read_stack
from .._dense.interface cimport Stack
from .assembly cimport Assembly, Images, assemble_stack, images_at, is_real_result
from .branch cimport AMBIGUOUS_PAIRS, SENSITIVE, UNDECIDED, Member, Rule, place_member, read_rule
from .differences cimport Derivatives, differentiate_stack
from .evaluation cimport (
    EXPONENTIAL,
    LOGARITHM,
    POWER,
    Evaluation,
    assemble_chosen,
    choose_members,
    close_evaluation,
    differentiate_chosen,
    exponentiate_by_inspection,
    finish_chosen,
    open_evaluation,
)
from .exp_choice cimport Series, exponentiate_stack
from .images cimport take_exponentials, take_powers, zero_log_moduli
from .screening cimport exceeds_rounding, rounding_errors
from .shim.source cimport Components, Source, find_components
from .shim.workspace cimport (
    Mark,
    Workspace,
    close_workspace,
    connect_module,
    matrix_at,
    open_workspace,
)

from enum import IntFlag

from numpy import empty

from .._core import tolerances

connect_module()

Doubt = IntFlag(
    "Doubt", {"UNDECIDED": UNDECIDED, "SENSITIVE": SENSITIVE, "AMBIGUOUS_PAIRS": AMBIGUOUS_PAIRS})


cdef double LOG_SINGULAR = log(tolerances.LOGM_SINGULAR), FEW_ULPS = tolerances.FEW_ULPS
cdef Rule DEFAULT_RULE = Rule(
    0, 0, tolerances.ROUNDING, tolerances.CUT_DRIFT, 2 * tolerances.DEFAULT_RESIDUAL, 0,
    tolerances.CUT_SHARE, tolerances.SENSITIVE, False, False, False)


cdef Rule _rule(double eps, bint is_real, double exponent, double tol, bint pairing) noexcept:
    cdef Rule rule = DEFAULT_RULE
    rule.eps, rule.pair_width, rule.pair_tol = eps, rule.pair_width * eps, 2 * tol
    rule.exponent, rule.is_real, rule.pairing = exponent, is_real, pairing
    return rule


def rule_fields(double eps, bint is_real, double exponent, double tol, bint pairing):
    return <dict>_rule(eps, is_real, exponent, tol, pairing)


def evaluate(Run run, double exponent, bint pairing, directions=None, bint wants_value=True):
    """A list of L, if there are (count, m, n, n) directions, and of f(A), if that is wanted.

    f is the logarithm for the exponent 0, the exponential for NaN, and otherwise that power.
    Returns None if all members are left to Python.
    """
    own = run.output_type(run.is_complex)
    cdef Evaluation job
    cdef bint is_complex
    job.has_derivative = directions is not None
    if not (run.entrywise and run.count * run.k) or (
        job.has_derivative and (directions.dtype != own or directions.size == 0)
    ):
        return run.decompose()
    job.kind = EXPONENTIAL if isnan(exponent) else POWER if exponent else LOGARITHM
    job.rule = _rule(FLT_EPSILON if run.is_single else DBL_EPSILON, not run.is_complex,
                     exponent, run.tol, pairing)
    job.log_singular, job.few_ulps = LOG_SINGULAR, FEW_ULPS
    shape, value, outputs = run.batch + (run.k, run.k), None, []
    open_evaluation(&job, run)
    try:
        if job.kind == EXPONENTIAL and not job.has_derivative:
            value = empty(shape, own)
            exponentiate_by_inspection(&job, run, address(value))
            if not run.count_of(PENDING):
                return [value]
        run.decompose()
        is_complex = choose_members(&job, run)
        if job.has_derivative:
            outputs.append(empty(run.batch + directions.shape[1:], own))
            differentiate_chosen(
                &job, run, directions.shape[1], address(directions), address(outputs[0]))
        finish_chosen(&job, run)
        if wants_value:
            outputs.append(empty(shape, run.output_type(is_complex)) if value is None else value)
            assemble_chosen(&job, run, address(outputs[job.has_derivative]), is_complex)
        return outputs
    finally:
        close_evaluation(&job)


def rounding_level(int n):
    return rounding_errors(n)


def screen(stack, values, departures, flags):
    """Set the flags of the members whose E is more than rounding."""
    cdef Stack members = read_stack(stack)
    cdef double complex *eigenvalues = <double complex *>address(values)
    cdef double *residuals = <double *>address(departures)
    cdef char *out = <char *>address(flags)
    cdef Py_ssize_t i
    with nogil:
        for i in range(members.count):
            out[i] = exceeds_rounding(&members, i, eigenvalues + i * members.n, residuals[i])


def label_components(stack, labels):
    """labels[i, j], zero on entry, numbers the block of the float32 stack[i] with the index j."""
    cdef Stack members = read_stack(stack)
    cdef int *out = <int *>address(labels)
    cdef Py_ssize_t n = members.n, count, i, j, k
    cdef Workspace work
    cdef Mark mark = work.mark()
    cdef Source source
    cdef Components found
    open_workspace(&work, 1)
    try:
        for i in range(members.count):
            source = Source(members.data + i * members.strides[0], members.strides[1],
                            members.strides[2])
            count = find_components(&work, &source, matrix_at(<float *>NULL, n, n, n), &found)
            for k in range(count if count > 1 else 0):
                for j in range(found.starts[k], found.starts[k + 1]):
                    out[i * n + found.order[j]] = k
            work.release(mark)
    finally:
        close_workspace(&work)


def place(points, departures, bounds, rule, logs, blocks, doubts):
    """Move the `points`, and fill in their `logs`, the real `blocks` and each member's `doubts`.

    All are C-contiguous. Returns the union of the doubts.
    """
    cdef Rule how = read_rule(rule)
    cdef Py_ssize_t count = len(points), n = points.size // count, i
    cdef double *residuals = <double *>address(departures)
    cdef unsigned char *flags = <unsigned char *>address(doubts)
    cdef int all_doubts = 0
    cdef Member member = Member(
        n, 0, <double complex *>address(points), <double complex *>address(logs),
        <char *>address(blocks), NULL)
    if bounds is not None:
        member.bounds = <double *>address(bounds)
    with nogil:
        for i in range(count):
            member.departure = residuals[i]
            flags[i] = place_member(&member, &how)
            all_doubts |= flags[i]
            member.points, member.logs = member.points + n, member.logs + n
            member.blocks += n // 2
            if member.bounds != NULL:
                member.bounds += n
    return all_doubts


def make_skew(logs, errors):
    cdef double complex *x = <double complex *>address(logs)
    cdef double *sizes = <double *>address(errors)
    cdef Py_ssize_t n = logs.shape[1], i
    for i in range(len(logs)):
        zero_log_moduli(n, x + i * n, sizes[i])


def powers(points, logs, exponents, images):
    """images[i, k] = points[i] ** exponents[i, k]."""
    cdef double complex *x = <double complex *>address(points)
    cdef double complex *angles = <double complex *>address(logs)
    cdef double complex *out = <double complex *>address(images)
    cdef double *t = <double *>address(exponents)
    cdef Py_ssize_t n = points.shape[1], total = exponents.size, each = total // len(points), k
    with nogil:
        for k in range(total):
            take_powers(n, x + k // each * n, angles + k // each * n, t[k], out + k * n)


def exponentials(values, images):
    take_exponentials(
        values.size, <double complex *>address(values), <double complex *>address(images))


def are_real(images, blocks, double noise):
    cdef Assembly job = _assembly(images, blocks)
    cdef Images one
    cdef Py_ssize_t k
    for k in range(images.size // job.n):
        one = images_at(&job, k)
        if not is_real_result(job.n, &one, noise):
            return False
    return True


def assemble(rows, images, blocks, out):
    cdef Assembly job = _assembly(images, blocks)
    job.rows, job.has_complex_rows = address(rows), rows.dtype.kind == "c"
    job.out, job.is_complex = <char *>address(out), out.dtype.kind == "c"
    job.is_single = rows.dtype.char in "fF"
    assemble_stack(&job, images.size // job.n)


cdef Assembly _assembly(images, blocks) except *:
    cdef Py_ssize_t n = images.shape[images.ndim - 1]
    return Assembly(n, images.size // n // len(images), <double complex *>address(images),
                    <char *>address(blocks), NULL, NULL, NULL, False, False, False)


def differentiate(rows, points, logs, double exponent, directions, out):
    """For (count, m, n, n) directions, which have the type of the rows."""
    cdef Derivatives job = Derivatives(
        rows.shape[1], directions.shape[1], <double complex *>address(points), NULL, exponent,
        NULL, address(rows), address(directions), address(out), rows.dtype.kind == "c",
        rows.dtype.char in "fF")
    if logs is not None:
        job.logs = <double complex *>address(logs)
    differentiate_stack(&job, len(rows) * job.each)


def exponentiate_by_series(stack, bint is_normal, out, chosen):
    """See `Series` in exp_choice.pxd."""
    cdef Series job = Series(
        read_stack(stack), is_normal, address(out), <char *>address(chosen))
    exponentiate_stack(&job)
