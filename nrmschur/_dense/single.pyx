"""One small matrix, from the caller's array to the finished outputs in one compiled call.

At these sizes the layers that serve stacks, threads and other input cost more than the work.
"""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.float cimport DBL_EPSILON, FLT_EPSILON

from .._core.formats cimport join, place
from .._kernels.threads cimport lower_limit, restore_limit
from .._kernels.workspace cimport address
from .driver cimport decompose_stack
from .request cimport Outputs, Request
from .source cimport Stack, read_layout

from typing import get_args

from numpy import dtype, empty, ndarray, zeros

from .._core import tolerances
from .._core.spectrum import Spectrum
from .._core.types import Policy


cpdef enum:
    SPECTRUM  # a Spectrum with one member
    SCHUR     # T and Z
    EIG       # the values and the vectors
    VALUES


cdef double DEFAULT_RESIDUAL = tolerances.DEFAULT_RESIDUAL
cdef tuple POLICIES = get_args(Policy)
cdef tuple TYPES = tuple(map(dtype, "dfDF"))


cdef int is_small(a, tol, nonnormal, method, Stack *stack) except -1:
    """Whether `a` is one small array of a working type, and the options are the default ones.

    `stack` then describes `a` for as long as the caller keeps it.
    """
    if not (type(a) is ndarray and tol is None and type(method) is str and method == "auto"
            and type(nonnormal) is str and nonnormal in POLICIES):
        return False
    cdef Py_buffer view
    try:
        PyObject_GetBuffer(a, &view, PyBUF_RECORDS_RO)
    except ValueError:  # dates, for example
        return False
    cdef bint is_matrix = view.ndim == 2 and read_layout(&view, stack)
    PyBuffer_Release(&view)
    return is_matrix and 0 < stack.n <= MAX_ORDER


cdef int solve(Stack *stack, bint values_only, Outputs *out) except -1:
    """Whether the matrix is normal, and so has been decomposed."""
    cdef double accepted = DEFAULT_RESIDUAL * (FLT_EPSILON if stack.is_single else DBL_EPSILON)
    cdef Request request = Request(accepted, 0, True, values_only, True, False, 0)
    cdef int token = lower_limit(stack.n, not stack.is_complex)
    try:
        decompose_stack(stack, &request, out, 1)
    finally:
        restore_limit(token)
    return out.departures[0] <= accepted


cdef object as_spectrum(rows, Outputs *out):
    cdef Py_ssize_t n = len(rows)
    departures = empty(1)
    (<double *>address(departures))[0] = out.departures[0]
    values = _filled(empty((1, n), complex), out.values, n, False)
    return Spectrum(rows.reshape(1, n, n), values, departures)


cdef object type_of(bint is_complex, bint is_single):
    return TYPES[2 * is_complex + is_single]


def decompose(a, int form, tol, nonnormal, method):
    """The outputs; the Spectrum, if `a` is not normal; or None, if it is not small."""
    cdef Stack stack
    if is_small(a, tol, nonnormal, method, &stack):
        return _decompose(&stack, form)


cdef object _decompose(Stack *stack, int form):
    cdef Py_ssize_t n = stack.n, j
    cdef double complex[MAX_ORDER] values
    cdef double departure
    cdef bint has_pairs = False
    cdef tuple shape = (n, n)
    own, complex_type = type_of(stack.is_complex, stack.is_single), type_of(True, stack.is_single)
    rows = empty(shape, own)
    cdef Outputs out = Outputs(address(rows), &values[0], &departure)
    if not solve(stack, form == VALUES, &out) or form == SPECTRUM:
        return as_spectrum(rows, &out)
    if form == SCHUR:
        return _schur_form(stack, values, zeros(shape, own)), rows.T
    w = _filled(empty(n, complex_type), values, n, stack.is_single)
    if form == VALUES:
        return w
    for j in range(0 if stack.is_complex else n):
        has_pairs |= (<float>values[j].imag if stack.is_single else values[j].imag) != 0
    if not has_pairs:
        return w, rows.T
    joined = empty(shape, complex_type)
    if stack.is_single:
        join(values, n, n, <float *>out.rows, <float *>address(joined))
    else:
        join(values, n, n, <double *>out.rows, <double *>address(joined))
    return w, joined.T


cdef object _filled(w, double complex *values, Py_ssize_t n, bint is_single):
    cdef void *data = address(w)
    cdef Py_ssize_t j
    for j in range(n):
        if is_single:
            (<float complex *>data)[j] = <float complex>values[j]
        else:
            (<double complex *>data)[j] = values[j]
    return w


cdef object _schur_form(Stack *stack, double complex *values, t):
    if stack.is_complex and stack.is_single:
        place(values, 1, stack.n, <float complex *>address(t))
    elif stack.is_complex:
        place(values, 1, stack.n, <double complex *>address(t))
    elif stack.is_single:
        place(values, 1, stack.n, <float *>address(t))
    else:
        place(values, 1, stack.n, <double *>address(t))
    return t
