"""What Python calls of this folder's compiled code. Arrays are C-contiguous and not empty."""

cimport cython

from .._dense.components cimport Components, find_components
from .._dense.source cimport Source, Stack, read_stack
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    matrix_at,
    open_workspace,
    release,
)
from .assembly cimport Assembly, Images, assemble_members, images_at, is_real_result, read_assembly
from .branch cimport AMBIGUOUS_PAIRS, SENSITIVE, UNDECIDED, Member, Rule, place_member, read_rule
from .differences cimport Derivatives, differentiate_members
from .exp_choice cimport exponentiate
from .images cimport take_exponentials, take_powers, zero_log_moduli
from .screening cimport exceeds_rounding, rounding_errors

from enum import IntFlag


Doubt = IntFlag(
    "Doubt", {"UNDECIDED": UNDECIDED, "SENSITIVE": SENSITIVE, "AMBIGUOUS_PAIRS": AMBIGUOUS_PAIRS})


def rounding_level(int n):
    return rounding_errors(n)


def screen(stack, values, departures, flags):
    """Set the flags of the members whose E is more than rounding."""
    cdef Stack members = read_stack(stack, 0, len(stack))
    cdef double complex *eigenvalues = <double complex *>address(values)
    cdef double *residuals = <double *>address(departures)
    cdef char *out = <char *>address(flags)
    cdef Py_ssize_t i
    with nogil:
        for i in range(members.count):
            out[i] = exceeds_rounding(&members, i, eigenvalues + i * members.n, residuals[i])


def label_components(stack, labels):
    """labels[i, j], zero on entry, numbers the block of the float32 stack[i] with the index j."""
    cdef Stack members = read_stack(stack, 0, len(stack))
    cdef int *out = <int *>address(labels)
    cdef Py_ssize_t n = members.n, count, i, j, k
    cdef Workspace work
    cdef Source source
    cdef Components found
    open_workspace(&work, 1, 0)
    try:
        for i in range(members.count):
            source = Source(members.data + i * members.strides[0], members.strides[1],
                            members.strides[2])
            count = find_components(&work, &source, matrix_at(<float *>NULL, n, n, n), &found)
            for k in range(count if count > 1 else 0):
                for j in range(found.starts[k], found.starts[k + 1]):
                    out[i * n + found.order[j]] = k
            release(&work, NULL)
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
    cdef Assembly job = read_assembly(images, blocks)
    cdef Images one
    cdef Py_ssize_t k
    for k in range(job.stop):
        one = images_at(&job, k)
        if not is_real_result(job.n, &one, noise):
            return False
    return True


def assemble(rows, images, blocks, out, Py_ssize_t start, Py_ssize_t stop, int threads):
    """For the sets of images from `start` to `stop`, counted through the whole stack."""
    cdef Assembly job = read_assembly(images, blocks)
    cdef Workspace work
    cdef void *z = address(rows)
    job.start, job.stop, job.out, job.is_complex = (
        start, stop, <char *>address(out), out.dtype.kind == "c")
    code = rows.dtype.char
    open_workspace(&work, threads, 0)
    try:
        if code == "d":
            assemble_members(&work, &job, <double *>z)
        elif code == "f":
            assemble_members(&work, &job, <float *>z)
        elif code == "D":
            assemble_members(&work, &job, <cython.doublecomplex *>z)
        else:
            assemble_members(&work, &job, <cython.floatcomplex *>z)
    finally:
        close_workspace(&work)


def differentiate(rows, points, logs, directions, out, Py_ssize_t start, Py_ssize_t stop,
                  int threads):
    """For the (count, m, n, n) directions from `start` to `stop`, counted through the stack.

    All arrays are C-contiguous, and those with matrices have one type.
    """
    cdef Derivatives job = Derivatives(
        rows.shape[1], directions.shape[1], start, stop, <double complex *>address(points), NULL,
        address(rows), address(directions), address(out))
    if logs is not None:
        job.logs = <double complex *>address(logs)
    differentiate_members(&job, rows.dtype.kind == "c", rows.dtype.char in "fF", threads)


def exponentiate_by_series(stack, bint is_normal, out, done, Py_ssize_t start, Py_ssize_t stop,
                           int threads):
    """Set done[i] and out[i] for the members start <= i < stop that get scaling and squaring.

    With `is_normal`, `out` holds the results from the spectrum, and those of some members or of
    their blocks are replaced. Otherwise only members that are normal by inspection are taken.
    """
    cdef Stack part = read_stack(stack, start, stop)
    cdef Py_ssize_t size = part.n * part.n * out.itemsize
    exponentiate(&part, is_normal, <char *>address(out) + start * size,
                 <char *>address(done) + start, threads)
