"""Graded matrices: those whose columns differ in size, such as covariances in mixed units.

Rounding the entries moves an eigenvalue by eps times its own scale |z|^T |A| |z|, which can be far
under eps ||A||. So the vectors of a much smaller scale than the rest are taken aside, and A
restricted to them is decomposed again, to its own precision. This repeats, level by level.
"""

from libc.math cimport INFINITY, frexp, ldexp, sqrt

from .._kernels.blas cimport copy, squared_norm
from .._kernels.lapack cimport cholesky_qr
from .._kernels.parallel cimport multiply
from .._kernels.scalars cimport (
    magnitude,
    make_complex,
    precision,
    real,
    scalar,
    store,
    times_power_of_two,
    widen,
)
from .._kernels.workspace cimport (
    Workspace,
    new_complexes,
    new_double_matrix,
    new_doubles,
    new_ints,
    new_matrix,
    release,
)
from .attempts cimport decompose_checked
from .first_guess cimport qr_iteration
from .order cimport arrange, sort_columns, stable_order
from .request cimport Request
from .source cimport Source, adjoint_sign, as_source
from .tolerances cimport GRADED, LEVEL_RATIO, retry_error
from .verification cimport Errors, verify
from .working_copy cimport impose_adjoint_sign, one_way_coupling, rescale

cdef enum:
    MAX_PURGES = 12  # each gains eps^2, so these span the range of exponents


cdef struct Defect:
    # How far the worst level is from normal.
    double relative, absolute


cdef inline bint is_graded(double[::1] squares) noexcept nogil:
    """`squares` are the squared norms of the columns."""
    cdef double least = INFINITY, most = 0
    cdef Py_ssize_t j
    for j in range(squares.shape[0]):
        least, most = min(least, squares[j]), max(most, squares[j])
    return most > GRADED * GRADED * least


cdef inline double decompose_graded(
    Workspace *work, scalar[::1, :] a, double[::1] squares, Request *request, scalar[::1, :] z,
    double complex[::1] values,
) except -1 nogil:
    """As decompose_checked, but a is overwritten. The departure is that of a level, relative to
    the level's own size, if this is plainly not normal and rounding A cannot explain it."""
    cdef void *mark = work.top
    cdef int n = a.shape[0], i, j
    cdef int[::1] order = _largest_first(work, squares)
    cdef double norm = sqrt(squared_norm(a))
    cdef Defect defect = Defect(0, 0)
    cdef Errors errors
    # Reflections keep small entries apart from large ones if the large ones come first.
    copy(a, z)
    for j in range(n):
        for i in range(n):
            a[i, j] = z[order[i], order[j]]
    cdef Request top = request[0]
    top.values_only = False  # the levels are found from the vectors
    cdef double departure = decompose_checked(work, a, 0, &top, z, values)
    request.retries = top.retries
    if departure <= request.accepted and _descend(work, a, request, z, values, &defect):
        if defect.relative and one_way_coupling(a):  # gees reads isolated eigenvalues exactly
            qr_iteration(work, a, 0, z, values)
        # Each level has added its rounding errors to the vectors below it.
        cholesky_qr(work, z, new_matrix(work, a, n, n))
        arrange(work, z, values, new_ints(work, n), 1, 0)
        verify(work, a, z, values, request.accepted * norm, &errors)
        departure = errors.residual / norm
        if defect.absolute > retry_error(n) * precision(a) * norm:
            departure = max(departure, defect.relative)
    copy(z, a)
    for j in range(n):
        for i in range(n):
            z[order[i], j] = a[i, j]
    release(work, mark)
    return departure


cdef inline int[::1] _largest_first(Workspace *work, double[::1] squares) nogil:
    cdef int n = squares.shape[0], j
    cdef double complex[::1] keys = new_complexes(work, n)
    for j in range(n):
        keys[j] = -squares[j]
    return stable_order(work, keys)


cdef inline int _descend(
    Workspace *work, scalar[::1, :] a, Request *request, scalar[::1, :] z,
    double complex[::1] values, Defect *defect,
) except -1 nogil:
    """Decompose each lower level, and return whether there was one."""
    cdef void *mark = work.top
    cdef Source source = as_source(a)
    cdef int n = a.shape[0], sign = adjoint_sign(&source, a), active = n, small, j
    cdef double[::1, :] moduli = _moduli(work, a)
    cdef double[::1] scales = new_doubles(work, n)
    cdef double complex[::1] keys = new_complexes(work, n)
    cdef int[::1] no_labels = new_ints(work, n)
    cdef double limit, scale, norm = sqrt(squared_norm(a))
    for _ in range(n):  # each level leaves its largest column behind
        limit = LEVEL_RATIO * _own_scales(work, moduli, z[:, :active], values, scales)
        small, scale = 0, 0
        for j in range(active):
            keys[j] = make_complex(scales[j] >= limit, 0)
            if scales[j] < limit:
                small, scale = small + 1, max(scale, scales[j])
        if small == 0:
            break
        sort_columns(work, keys[:active], z[:, :active], values, no_labels)
        active = small
        # An error of eps along a large vector adds eps^2 ||A|| to a small value.
        for _ in range(MAX_PURGES if scale < precision(a) * norm else 0):
            _purge(work, a, z, values, active, limit)
            limit, scale = scale, _own_scales(work, moduli, z[:, :active], values, scales)
            if scale >= LEVEL_RATIO * limit:
                break
        _solve_level(work, a, sign, scale, request, z[:, :active], values[:active], defect)
    release(work, mark)
    return active < n


cdef inline int _purge(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] z, double complex[::1] values, int small,
    double least,
) except -1 nogil:
    """For z = [S, L] with `small` columns in S, take S -= L T^-1 L^H A S, where A L = L T.

    That shrinks the rounding errors of S along L by another factor of eps. Only eigenvalues of
    modulus `least` or more take part.
    """
    cdef void *mark = work.top
    cdef int n = z.shape[0], i, j
    cdef scalar[::1, :] images = new_matrix(work, a, n, small)
    cdef scalar[::1, :] k = new_matrix(work, a, n - small, small)
    cdef double complex value, entry
    cdef double size, most = retry_error(n) * precision(a) / LEVEL_RATIO
    multiply(work, "NN", 1, a, z[:, :small], 0, images)
    multiply(work, "CN", 1, z[:, small:], images, 0, k)
    for i in range(n - small):
        value, size = values[small + i], magnitude(values[small + i])
        if scalar in real and value.imag < 0:
            continue
        for j in range(small):
            entry = widen(k[i, j])
            if scalar in real and value.imag > 0:  # a real block acts as its eigenvalue does
                entry.imag = widen(k[i + 1, j]).real
            if size < least or not magnitude(entry) <= most * size or size == 0:
                entry = 0
            else:
                entry = make_complex(entry.real / size, entry.imag / size) / make_complex(
                    value.real / size, value.imag / size)
            store(&k[i, j], entry)
            if scalar in real and value.imag > 0:
                store(&k[i + 1, j], make_complex(entry.imag, 0))
    multiply(work, "NN", -1, z[:, small:], k, 1, z[:, :small])
    release(work, mark)
    return 0


cdef inline double[::1, :] _moduli(Workspace *work, scalar[::1, :] x) nogil:
    cdef double[::1, :] out = new_double_matrix(work, x.shape[0], x.shape[1])
    cdef Py_ssize_t i, j
    for j in range(x.shape[1]):
        for i in range(x.shape[0]):
            out[i, j] = magnitude(x[i, j])
    return out


cdef inline double _own_scales(
    Workspace *work, double[::1, :] moduli, scalar[::1, :] z, double complex[::1] values,
    double[::1] scales,
) except -1 nogil:
    """Set scales[j] = |z_j|^T |A| |z_j|, and return the largest. A pair has one scale."""
    cdef void *mark = work.top
    cdef int n = z.shape[0], i, j
    cdef double[::1, :] weights = _moduli(work, z), images = new_double_matrix(work, n, z.shape[1])
    cdef double largest = 0, total
    for j in range(z.shape[1]):
        if scalar in real and values[j].imag > 0:
            for i in range(n):
                weights[i, j] = weights[i, j + 1] = max(weights[i, j], weights[i, j + 1])
    multiply(work, "NN", 1, moduli, weights, 0, images)
    for j in range(z.shape[1]):
        total = 0
        for i in range(n):
            total += weights[i, j] * images[i, j]
        scales[j] = scales[j - 1] if scalar in real and values[j].imag < 0 else total
        largest = max(largest, scales[j])
    release(work, mark)
    return largest


cdef inline int _solve_level(
    Workspace *work, scalar[::1, :] a, int sign, double scale, Request *request,
    scalar[::1, :] z, double complex[::1] values, Defect *defect,
) except -1 nogil:
    """Rayleigh-Ritz on the columns z, whose block has rounding errors of about eps * scale."""
    cdef void *mark = work.top
    cdef int m = z.shape[1], exponent, i, j
    cdef scalar[::1, :] images = new_matrix(work, a, z.shape[0], m)
    cdef scalar[::1, :] block = new_matrix(work, a, m, m), rotation = new_matrix(work, a, m, m)
    multiply(work, "NN", 1, a, z, 0, images)
    multiply(work, "CN", 1, z, images, 0, block)
    impose_adjoint_sign(block, sign)
    for j in range(m):
        for i in range(m):
            scale = max(scale, magnitude(block[i, j]))
    scale = frexp(scale, &exponent)
    rescale(block, -exponent)

    cdef Request inner = Request(INFINITY, request.tol, False, False, 0,
                                 request.real_vectors, 0)
    cdef double departure = decompose_checked(work, block, scale, &inner, rotation, values)
    if request.tol == 0 and departure > max(sqrt(precision(a)), request.accepted):
        # The nearest normal matrix has other eigenvalues, so those of the Schur form are kept.
        qr_iteration(work, block, 0, rotation, values)
        arrange(work, rotation, values, new_ints(work, m), 1, 0)
        scale = ldexp(max(scale, sqrt(squared_norm(block))), exponent)
        if departure * scale > defect.absolute:
            defect[0] = Defect(departure, departure * scale)
    for j in range(m):
        values[j] = times_power_of_two(values[j], exponent)
    multiply(work, "NN", 1, z, rotation, 0, images)
    copy(images, z)
    release(work, mark)
    return 0
