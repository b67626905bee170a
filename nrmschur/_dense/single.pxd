from .request cimport Outputs
from .source cimport Stack

cdef enum:
    MAX_ORDER = 128


cdef int is_small(a, tol, nonnormal, method, Stack *stack) except -1
cdef int solve(Stack *stack, bint values_only, Outputs *out) except -1
cdef object as_spectrum(rows, Outputs *out)
cdef object type_of(bint is_complex, bint is_single)
