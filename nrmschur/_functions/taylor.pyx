"""The exponential of a Hermitian or skew-Hermitian matrix of small norm, from products alone.

Such a matrix is normal by inspection. With the Hermitian X = A^2, exp(A) = c(X) + A s(X) for the
series of cosh and sinh. That takes two to eleven half products, and keeps small entries accurate.
"""

cimport cython
from libc.math cimport pow

from .._dense.driver cimport read_stack
from .._dense.lanes.group cimport MAX_LANE_ORDER
from .._dense.parts cimport Source, adjoint_sign, copy_source, entry_at
from .._dense.shortcuts cimport EXP_SERIES, is_on
from .._kernels.blas cimport squared_norm
from .._kernels.scalars cimport abs2, precision, scalar
from .._kernels.workspace cimport (
    Workspace,
    address,
    close_workspace,
    matrix_at,
    new_matrix,
    open_workspace,
    release,
)
from .polynomial cimport commuting_product, evaluate, is_exponential

cdef enum:
    MAX_DEGREE = 16  # in X
    MAX_MIDDLE_ORDER = 72

# Bounds on the eigenvalues of X. Past a typical one of 1, a decomposition is as fast, except for
# skew matrices between the orders that it is quickest on. Past the largest, the terms cancel.
cdef double MAX_TYPICAL = 1, MAX_TYPICAL_SKEW = 8, MAX_LARGEST = 7, MAX_LARGEST_SKEW = 20

cdef double[MAX_DEGREE + 2] COSH, SINH
cdef int _term
COSH[0] = SINH[0] = 1
for _term in range(1, MAX_DEGREE + 2):
    COSH[_term] = SINH[_term - 1] / (2 * _term)
    SINH[_term] = COSH[_term] / (2 * _term + 1)


def small_exponentials(stack, out, done, Py_ssize_t start, Py_ssize_t stop, int threads):
    """Set done[i] and out[i] for the members start <= i < stop that the series can do."""
    cdef Stack part = read_stack(stack, start, stop)
    cdef Py_ssize_t size = part.n * part.n * out.itemsize
    exponentiate(&part, <char *>address(out) + start * size, <char *>address(done) + start, threads)


cdef Py_ssize_t exponentiate(Stack *stack, void *out, char *done, int threads) except -1:
    """Returns how many members are done."""
    cdef Workspace work
    open_workspace(&work, threads, 0)
    try:
        if stack.is_complex and stack.is_single:
            return _each(&work, stack, <cython.floatcomplex *>out, done)
        if stack.is_complex:
            return _each(&work, stack, <cython.doublecomplex *>out, done)
        if stack.is_single:
            return _each(&work, stack, <float *>out, done)
        return _each(&work, stack, <double *>out, done)
    finally:
        close_workspace(&work)


cdef Py_ssize_t _each(Workspace *work, Stack *stack, scalar *out, char *done) except -1:
    cdef Py_ssize_t n = stack.n, total = 0, i
    cdef Source source
    with nogil:
        for i in range(stack.count):
            # Results are stored by rows, so the transpose is what is read.
            source = Source(stack.data + i * stack.strides[0], stack.strides[2], stack.strides[1])
            done[i] = is_on(EXP_SERIES) and _one(work, &source, matrix_at(out + i * n * n, n, n, n))
            total += done[i]
            release(work, NULL)
    return total


cdef int _one(Workspace *work, Source *source, scalar[::1, :] out) except -1 nogil:
    cdef int n = out.shape[0], degree = 1, i, j
    cdef bint is_middle = MAX_LANE_ORDER < n <= MAX_MIDDLE_ORDER
    cdef double typical = MAX_TYPICAL_SKEW if is_middle else MAX_TYPICAL
    cdef double bound = 0, size
    for j in range(n):
        for i in range(n):
            bound += abs2(entry_at(source, out, i, j))
        if not bound <= typical * n:
            return False
    cdef scalar[::1, :] a = new_matrix(work, out, n, n)
    copy_source(source, a)
    cdef int sign = adjoint_sign(a)
    if not sign:
        return False

    # ||X||_F^2 / ||A||_F^2 <= ||X||_2 <= ||X^k||_F^(1 / k). The first spares hopeless work.
    cdef scalar[::1, :] powers = new_matrix(work, out, n, 4 * n), x = powers[:, :n], power
    commuting_product(work, a, a, 0, 1, x)
    size = squared_norm(x)
    if size > (typical if sign < 0 else MAX_TYPICAL) * bound:
        return False
    for degree in range(1, MAX_DEGREE + 1):
        if 1 < degree <= 4:
            power = powers[:, (degree - 1) * n:degree * n]
            commuting_product(work, x, powers[:, (degree - 2) * n:(degree - 1) * n], 0, 1, power)
            size = squared_norm(power)
        bound = pow(size, 0.5 / min(degree, 4))
        # The first term that is left out, relative to A.
        if pow(bound, degree + 0.5) * COSH[degree + 1] <= precision(a) / 2:
            break
    else:
        return False
    if bound > (MAX_LARGEST_SKEW if sign < 0 else MAX_LARGEST):
        return False

    cdef scalar[::1, :] first = new_matrix(work, out, n, n), second = new_matrix(work, out, n, n)
    commuting_product(work, a, evaluate(work, powers, SINH, degree, first, second), 0, sign, out)
    power = evaluate(work, powers, COSH, degree, first, second)
    for j in range(n):
        for i in range(n):
            out[i, j] = out[i, j] + power[i, j]
    return is_exponential(out, a, powers)
