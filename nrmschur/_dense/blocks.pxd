"""The decomposition of a matrix that a permutation splits into diagonal blocks."""

from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY, NAN, isfinite, sqrt

from .._kernels.blas cimport set_diagonal, squared_norm
from .._kernels.scalars cimport abs2, magnitude, precision, real, scalar, times_power_of_two, widen
from .._kernels.workspace cimport (
    Workspace,
    complexes_at,
    new_doubles,
    new_ints,
    new_matrix,
    release,
)
from .batched.group cimport ALWAYS_BATCHED, Group, prepare_group, solve_group
from .components cimport Components, gather_block
from .connected cimport decompose_connected
from .first_guess cimport qr_iteration
from .order cimport arrange
from .request cimport Outputs, Request
from .source cimport Source, Stack, as_source, entry_at
from .tolerances cimport COMMUTATOR_MARGIN, retry_error
from .verification cimport Errors, verify
from .working_copy cimport load


cdef inline double decompose_blocks(
    Workspace *work, Source *source, Components *components, Request *request, scalar[::1, :] z,
    double complex *values,
) except -1 nogil:
    """Decompose each diagonal block at its own scale. Z has exact zeros between the blocks."""
    cdef int n = z.shape[0], start, m, k, i, j
    cdef double[::1] shares = new_doubles(work, components.count)
    if not _measure_blocks(source, components, z, shares):
        return NAN
    cdef void *mark = work.top
    cdef scalar[::1, :] block, vectors
    cdef double departure, squares = 0, defect = 0
    cdef int *indices
    set_diagonal(z, 0)
    for k in range(components.count):
        start, m = components.starts[k], components.starts[k + 1] - components.starts[k]
        indices = components.order + start
        if m == 1:
            z[indices[0], start] = 1
            values[start] = widen(entry_at(source, z, indices[0], indices[0]))
            continue
        block, vectors = new_matrix(work, z, m, m), new_matrix(work, z, m, m)
        gather_block(source, indices, block)
        departure = _one_block(work, block, request, vectors, values + start)
        if not departure <= request.accepted:
            if not departure * shares[k] <= COMMUTATOR_MARGIN * request.accepted:
                return min(departure * shares[k], 1) if departure < INFINITY else departure
            departure = _minor_block(work, block, shares[k], request, vectors,
                                     complexes_at(values + start, m), &defect, n)
        squares += (departure * shares[k]) ** 2
        for j in range(m):
            for i in range(m):
                z[indices[i], start + j] = vectors[i, j]
        release(work, mark)
    arrange(work, z, complexes_at(values, n), new_ints(work, n), 1, 0)
    return max(sqrt(squares), defect)


cdef inline double _one_block(
    Workspace *work, scalar[::1, :] block, Request *request, scalar[::1, :] z,
    double complex *values,
) except -1 nogil:
    cdef int m = block.shape[0]
    cdef double departure
    cdef Source source = as_source(block)
    cdef Stack alone = Stack(source.data, 1, m, [0, source.row, source.column], scalar not in real,
                             precision(z) == FLT_EPSILON)
    cdef Outputs out = Outputs(&z[0, 0], values, &departure, NULL)
    cdef Group group
    if (m <= ALWAYS_BATCHED and prepare_group(work, &alone, request, &group)
            and solve_group(&group, &alone, 0, &out)):
        return departure
    return decompose_connected(work, &source, request, z, complexes_at(values, m))


cdef inline bint _measure_blocks(
    Source *source, Components *components, scalar[::1, :] like, double[::1] shares
) noexcept nogil:
    """shares[k] = ||block k||_F / ||A||_F. False if A is not finite."""
    cdef double largest = 0, total = 0
    cdef double complex entry
    cdef int sweep, k, i, j
    for sweep in range(2):
        for k in range(components.count):
            shares[k] = 0
            for j in range(components.starts[k], components.starts[k + 1]):
                for i in range(components.starts[k], components.starts[k + 1]):
                    entry = widen(entry_at(source, like, components.order[i], components.order[j]))
                    if not (isfinite(entry.real) and isfinite(entry.imag)):
                        return False
                    largest = max(largest, magnitude(entry))
                    if sweep and largest:
                        shares[k] += abs2(entry.real / largest) + abs2(entry.imag / largest)
            total += shares[k]
    for k in range(components.count):
        shares[k] = sqrt(shares[k] / (total or 1))
    return True


cdef inline double _minor_block(
    Workspace *work, scalar[::1, :] block, double share, Request *request, scalar[::1, :] z,
    double complex[::1] values, double *defect, int n,
) except -1 nogil:
    """A block that is not normal at its own scale, but may be so beside the rest of a matrix of
    order n. It is judged as a level of a graded matrix is; see grading.pxd."""
    cdef int m = block.shape[0], exponent, j
    cdef Source source = as_source(block)
    cdef Request lenient = request[0]
    lenient.accepted, lenient.values_only = request.accepted / share, False
    cdef double departure = decompose_connected(work, &source, &lenient, z, values)
    cdef double eps = precision(z)
    if request.tol or not max(sqrt(eps), request.accepted) < departure <= lenient.accepted:
        return departure
    if departure * share > retry_error(n) * eps:
        defect[0] = max(defect[0], departure)
    cdef Errors errors
    load(&source, block, new_doubles(work, m), &exponent)
    qr_iteration(work, block, 0, z, values)
    arrange(work, z, values, new_ints(work, m), 1, 0)
    verify(work, block, z, values, 0, &errors)
    for j in range(m):
        values[j] = times_power_of_two(values[j], exponent)
    return errors.residual / sqrt(squared_norm(block))
