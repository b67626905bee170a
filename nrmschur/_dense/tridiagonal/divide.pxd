"""Cuppen's divide and conquer, as in LAPACK's stedc, but with work that our own threads share.

Cutting T in two leaves a change of rank one. In the eigenvectors of the halves, T is then
diag(d) + rho w w^T, whose eigenvectors come from secular.pxd.
"""

from libc.math cimport M_SQRT1_2, copysign, fabs, hypot

from ..._kernels.blas cimport copy, set_diagonal
from ..._kernels.parallel cimport multiply
from ..._kernels.scalars cimport precision, real
from ..._kernels.simd cimport new_tiled_matrix
from ..._kernels.workspace cimport (
    Workspace,
    new_complexes,
    new_doubles,
    new_ints,
    new_matrix,
    release,
)
from ..order cimport stable_order
from ..tolerances cimport DEFLATION
from .implicit_qr cimport small_eigenvectors
from .secular cimport rank_one_vectors

cdef enum:
    MAX_LEAF_ORDER = 100  # beyond this, dividing is faster than QR iteration
    SLAB = 256            # rows that are updated at a time
    UPPER = 1             # the halves in which a column is not zero
    LOWER = 2


cdef inline int eigenvectors(
    Workspace *work, double[::1] d, double[::1] e, real[::1, :] y
) except -1 nogil:
    """T = y diag(d) y^T for diagonal d and subdiagonal e, of norm near one.

    d comes back unsorted. Returns 1 if an iteration failed.
    """
    cdef void *mark = work.top
    cdef int n = d.shape[0], half = n // 2
    cdef real[::1, :] tiled
    cdef bint failed
    if n <= MAX_LEAF_ORDER:
        tiled = new_tiled_matrix(work, y, n, n)
        failed = small_eigenvectors(work, d, e, tiled)
        copy(tiled[:n, :], y)
    else:
        d[half - 1] -= fabs(e[half - 1])
        d[half] -= fabs(e[half - 1])
        set_diagonal(y[half:, :half], 0)
        set_diagonal(y[:half, half:], 0)
        failed = (eigenvectors(work, d[:half], e[:half], y[:half, :half])
                  or eigenvectors(work, d[half:], e[half:], y[half:, half:])
                  or _merge(work, d, e[half - 1], y))
    release(work, mark)
    return failed


cdef inline int _merge(
    Workspace *work, double[::1] d, double coupling, real[::1, :] y
) except -1 nogil:
    cdef int n = d.shape[0], half = n // 2, count, j
    cdef double rho = 2 * fabs(coupling)
    cdef double[::1] w = new_doubles(work, n)
    cdef int[::1] halves = new_ints(work, n), active = new_ints(work, n)
    for j in range(n):
        halves[j] = UPPER if j < half else LOWER
        w[j] = M_SQRT1_2 * (y[half - 1, j] if j < half else copysign(1, coupling) * y[half, j])
    count = _deflate(work, d, w, rho, y, halves, active)
    if count == 0:
        return 0

    # Ordering the rows of the rotation by halves lets each product skip the zeros of y.
    cdef double[::1] poles = new_doubles(work, count), weights = new_doubles(work, count)
    cdef int[::1] places = new_ints(work, count), columns = new_ints(work, count)
    cdef int[4] sizes = [0, 0, 0, 0]
    for j in range(count):
        sizes[halves[active[j]]] += 1
    cdef int[4] following = [0, 0, count - sizes[LOWER], sizes[UPPER]]
    for j in range(count):
        poles[j], weights[j] = d[active[j]], w[active[j]]
        places[j] = following[halves[active[j]]]
        following[halves[active[j]]] += 1
        columns[places[j]] = active[j]
    cdef real[::1, :] rotation = new_matrix(work, y, count, count)
    if rank_one_vectors(work, poles, weights, rho, places, rotation):
        return 1
    for j in range(count):
        d[active[j]] = poles[j]
    j = count - sizes[LOWER]
    _rotate(work, y[:half, :], columns[:j], rotation[:j, :], active)
    _rotate(work, y[half:, :], columns[sizes[UPPER]:], rotation[sizes[UPPER]:, :], active)
    return 0


cdef inline int _deflate(
    Workspace *work, double[::1] d, double[::1] w, double rho, real[::1, :] y, int[::1] halves,
    int[::1] active,
) except -1 nogil:
    """List, by ascending d, the columns that are not eigenvectors already, and count them.

    One is an eigenvector if its weight is negligible. Of two with nearly equal d, a rotation
    gives the whole weight to the second.
    """
    cdef int n = d.shape[0], count = 0, i, j, last, rank
    cdef double complex[::1] keys = new_complexes(work, n)
    cdef double scale = rho, length, c, s, moved
    for j in range(n):
        keys[j], scale = d[j], max(scale, fabs(d[j]))
    cdef double negligible = DEFLATION * precision(y) * scale
    cdef int[::1] order = stable_order(work, keys)
    for rank in range(n):
        j = order[rank]
        if rho * fabs(w[j]) <= negligible:
            continue
        if count:
            last = active[count - 1]
            length = hypot(w[last], w[j])
            c, s = w[j] / length, w[last] / length
            if fabs((d[j] - d[last]) * c * s) <= negligible:
                for i in range(n):
                    y[i, last], y[i, j] = (<real>(c * y[i, last] - s * y[i, j]),
                                           <real>(s * y[i, last] + c * y[i, j]))
                moved = (d[j] - d[last]) * s * s
                d[last], d[j], w[j] = d[last] + moved, d[j] - moved, length
                halves[j] |= halves[last]
                count -= 1
        active[count] = j
        count += 1
    return count


cdef inline int _rotate(
    Workspace *work, real[::1, :] y, int[::1] sources, real[::1, :] rotation, int[::1] targets
) except -1 nogil:
    """y[:, targets] = y[:, sources] rotation."""
    cdef void *mark = work.top
    cdef int slabs = (y.shape[0] - 1) // SLAB + 1, height = (y.shape[0] - 1) // slabs + 1
    cdef int slab, j
    cdef real[::1, :] before = new_matrix(work, y, height, sources.shape[0])
    cdef real[::1, :] after = new_matrix(work, y, height, rotation.shape[1]), rows
    for slab in range(slabs if sources.shape[0] else 0):
        rows = y[slab * height:(slab + 1) * height, :]
        for j in range(sources.shape[0]):
            copy(rows[:, sources[j]:sources[j] + 1], before[:, j:])
        multiply(work, "NN", 1, before[:rows.shape[0], :], rotation, 0, after[:rows.shape[0], :])
        for j in range(rotation.shape[1]):
            copy(after[:rows.shape[0], j:j + 1], rows[:, targets[j]:])
    release(work, mark)
    return 0
