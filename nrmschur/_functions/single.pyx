"""A function of one small matrix in one compiled call, unless Python must examine it."""

cimport cython
from libc.math cimport isfinite, log

from .._dense.request cimport Outputs
from .._dense.single cimport MAX_ORDER, as_spectrum, is_small, solve, type_of
from .._dense.source cimport Stack
from .._kernels.scalars cimport magnitude
from .._kernels.threads cimport lower_limit, restore_limit
from .._kernels.workspace cimport Workspace, address, close_workspace, matrix_at, open_workspace
from .assembly cimport Images, assemble_member, is_real_result
from .branch cimport SENSITIVE, Member, Rule, place_member, read_rule
from .differences cimport Derivatives, differentiate_members
from .exp_choice cimport exponentiate
from .images cimport take_exponentials, take_powers, zero_log_moduli
from .screening cimport exceeds_rounding

from numpy import empty, empty_like, ndarray

from .._core import tolerances
from .._core.checks import EPS
from .cut import make_rule


cpdef enum:
    LOGARITHM
    POWER
    EXPONENTIAL


cdef struct Small:
    double complex[MAX_ORDER] values, points, logs, images
    char[MAX_ORDER] blocks
    double departure


cdef Rule[2] RULES
RULES[0] = read_rule(make_rule(EPS["d"], True, 0, None, True, False))
RULES[1] = read_rule(make_rule(EPS["f"], True, 0, None, True, False))
cdef double UNIT = tolerances.FEW_ULPS
cdef double LOG_SINGULAR = log(tolerances.LOGM_SINGULAR)
cdef double NEAR_HALF_TURN = 3.14  # radians; beyond it the width of the cut must be looked at
cdef double LARGEST = 1e35  # a larger image may overflow in a sum, and then needs a warning


def function_of(a, int kind, double t, branch, tol, nonnormal, method, direction=None):
    """The result; the Spectrum, if the general route must go on from it; or None.

    With a direction, the result is the pair of the logarithm or exponential and its derivative.
    """
    cdef Stack stack
    if not (type(branch) is str and branch in ("real", "principal")
            and is_small(a, tol, nonnormal, method, &stack)):
        return None
    cdef Rule rule = RULES[stack.is_single]
    rule.exponent, rule.is_real, rule.pairing = t, not stack.is_complex, branch == "real"
    cdef int token = lower_limit(stack.n, rule.is_real)
    try:
        return _function_of(&stack, kind, &rule, direction)
    finally:
        restore_limit(token)


cdef object _function_of(Stack *stack, int kind, Rule *rule, direction):
    cdef Small small
    cdef tuple shape = (stack.n, stack.n)
    rows = empty(shape, type_of(stack.is_complex, stack.is_single))
    cdef Outputs out = Outputs(address(rows), &small.values[0], &small.departure)
    if kind == EXPONENTIAL and direction is None and _by_series(stack, False, rows):
        return rows
    cdef Images images = Images(&small.images[0], &small.blocks[0])
    if not (solve(stack, False, &out) and _take_images(stack, kind, rule, &small, &images)):
        return as_spectrum(rows, &out)
    cdef bint is_complex = stack.is_complex or not is_real_result(stack.n, &images, 0)
    change = None
    if direction is not None:
        if is_complex == stack.is_complex:
            change = _derivative(stack, rows, &small, kind, direction)
        if change is None:
            return as_spectrum(rows, &out)
    result = empty(shape, type_of(is_complex, stack.is_single))
    _assemble(stack, out.rows, &images, address(result), is_complex)
    if kind == EXPONENTIAL:
        _by_series(stack, True, result)
    return result if change is None else (result, change)


cdef int _by_series(Stack *stack, bint is_normal, result) except -1:
    """Whether scaling and squaring has given a result that needs no warning of overflow."""
    cdef char is_done
    exponentiate(stack, is_normal, address(result), &is_done, 1)
    return is_done and _is_finite(stack, result)


cdef int _is_finite(Stack *stack, matrix) except -1:
    cdef void *data = address(matrix)
    cdef Py_ssize_t j
    for j in range(stack.n * stack.n << stack.is_complex):
        if not isfinite((<float *>data)[j] if stack.is_single else (<double *>data)[j]):
            return False
    return True


cdef object _derivative(Stack *stack, rows, Small *small, int kind, direction):
    """None unless the direction is finite and like the matrix, and no half turn is near."""
    cdef int j
    for j in range(stack.n // 2 if kind == LOGARITHM else 0):
        if small.blocks[j] and small.logs[2 * j].imag > NEAR_HALF_TURN:
            return None
    if not (type(direction) is ndarray and direction.dtype == rows.dtype
            and direction.shape == rows.shape):
        return None
    direction, change = direction.copy(), empty_like(rows)
    cdef Derivatives job = Derivatives(
        stack.n, 1, 0, 1, &small.points[0], NULL, address(rows), address(direction),
        address(change))
    if kind == LOGARITHM:
        job.logs = &small.logs[0]
    if not _is_finite(stack, direction):
        return None
    differentiate_members(&job, stack.is_complex, stack.is_single, 1)
    return change


cdef bint _take_images(Stack *stack, int kind, Rule *rule, Small *small, Images *images) noexcept:
    cdef int n = stack.n, j
    cdef Member member = Member(
        n, small.departure, &small.points[0], &small.logs[0], &small.blocks[0], NULL)
    for j in range(n):
        small.points[j] = small.values[j]
    if exceeds_rounding(stack, 0, member.points, small.departure):
        return False
    if kind == EXPONENTIAL:
        for j in range(n // 2):
            small.blocks[j] = rule.is_real and small.values[2 * j].imag > 0
        take_exponentials(n, member.points, images.values)
    elif place_member(&member, rule) & ~(0 if stack.is_single else SENSITIVE):
        return False
    elif kind == POWER:
        take_powers(n, member.points, member.logs, rule.exponent, images.values)
    else:
        for j in range(n):
            if small.logs[j].real < LOG_SINGULAR:
                return False
        images.values = member.logs
        zero_log_moduli(n, images.values, max(small.departure, UNIT * rule.eps))
    for j in range(n):
        if not (isfinite(images.values[j].real) and magnitude(images.values[j]) < LARGEST):
            return False
    return True


cdef int _assemble(Stack *stack, void *z, Images *images, void *out, bint is_complex) except -1:
    cdef Py_ssize_t n = stack.n
    cdef Workspace work
    open_workspace(&work, 1, 0)
    try:
        if stack.is_complex and stack.is_single:
            assemble_member(&work, matrix_at(<cython.floatcomplex *>z, n, n, n), images, out, True)
        elif stack.is_complex:
            assemble_member(&work, matrix_at(<cython.doublecomplex *>z, n, n, n), images, out, True)
        elif stack.is_single:
            assemble_member(&work, matrix_at(<float *>z, n, n, n), images, out, is_complex)
        else:
            assemble_member(&work, matrix_at(<double *>z, n, n, n), images, out, is_complex)
    finally:
        close_workspace(&work)
    return 0
