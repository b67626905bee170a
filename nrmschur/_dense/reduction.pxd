"""Step 2.1: H = Q T Q^H with a tridiagonal T, by Householder reflections.

H = sign H^H is skew-symmetric, symmetric or Hermitian. With the reflector I - tau v v^H, for real
tau, and p = tau H v, the update is H += v w^H + sign w v^H for w = -sign (p - (tau v^H p / 2) v).
"""

from libc.math cimport sqrt

from .._kernels.blas cimport dot, gemv, set_diagonal
from .._kernels.parallel cimport Batch, enqueue, finish
from .._kernels.pool cimport run_tasks
from .._kernels.scalars cimport (
    abs2,
    conjugate,
    precision,
    real,
    scalar,
    scaled,
    store,
    times_real,
    widen,
)
from .._kernels.simd cimport Kernels, Pass, kernels_for, new_tiled_matrix
from .._kernels.workspace cimport Workspace, leading, poll_signals, release

cdef enum:
    PANEL = 16                # reflectors between updates; a whole number of tiles
    UPDATE_WIDTH = 128        # columns of the lower triangle that one product updates
    CACHED_BYTES = 8000000    # a smaller triangle is faster to update with every column
    SHARED_BYTES = 300000     # each thread of a product needs this much to be worth waking


cdef inline int tridiagonalize(
    Workspace *work, scalar[::1, :] h, int sign, double complex[::1] e, double[::1] tau
) except -1 nogil:
    """H = Q T Q^H with T[k + 1, k] = e[k]. The diagonal of T stays in h, with reflector k below it.

    h is in tiled storage, and its largest entry is near one.
    """
    cdef void *mark = work.top
    cdef int n = e.shape[0] + 1, k = 0
    while _triangle_bytes(h, n - k) > CACHED_BYTES:
        _reduce_panel(work, h[k:, k:], sign, e[k:], tau[k:])
        release(work, mark)
        poll_signals(work, n)
        k += PANEL
    _reduce_in_cache(work, h[k:, k:], sign, e[k:], tau[k:])
    release(work, mark)
    return 0


cdef inline Py_ssize_t _triangle_bytes(scalar[::1, :] like, Py_ssize_t order) noexcept nogil:
    return order * order * sizeof(scalar) // 2


cdef inline int _team(Workspace *work, scalar[::1, :] like, Py_ssize_t order) noexcept nogil:
    """The number of threads that are worth using on a triangle of this order."""
    return min(work.threads, max(1, _triangle_bytes(like, order) // SHARED_BYTES))


cdef inline double _reflect(scalar[::1, :] h, int k, double complex *beta) noexcept nogil:
    """Turn x = h[k + 1:, k] into the v with (I - tau v v^H) x = beta e_1; return tau."""
    cdef Py_ssize_t i, order = h.shape[0]
    cdef double complex alpha = widen(h[k + 1, k]), unit = 1
    cdef double eps = precision(h), tiny = eps * eps * eps * eps, modulus = sqrt(abs2(alpha))
    h[k + 1, k] = 0
    cdef double tail = dot(h[k + 1:, :], k, h[k + 1:, :], k).real
    h[k + 1, k] = 1
    beta[0] = alpha
    # Reflecting a tail under eps^2 would only breed subnormal numbers.
    if tail <= tiny:
        return 0
    if modulus > tiny:
        unit.real, unit.imag = alpha.real / modulus, alpha.imag / modulus
    cdef double length = sqrt(abs2(alpha) + tail)
    cdef scalar factor
    beta[0] = scaled(unit, -length)
    store(&factor, scaled(unit.conjugate(), 1 / (modulus + length)))
    for i in range(k + 2, order):
        h[i, k] = h[i, k] * factor
    return (length + modulus) / length


cdef inline void _finish_update(
    scalar[::1, :] x, int v, int w, int sign, double tau
) noexcept nogil:
    """Turn column w from H v into the w of the update."""
    cdef double along = tau * tau / 2 * dot(x, v, x, w).real if sign > 0 else 0
    cdef Py_ssize_t i
    for i in range(x.shape[0]):
        x[i, w] = times_real(x[i, w], -sign * tau) + times_real(x[i, v], along)


cdef inline int _reduce_in_cache(
    Workspace *work, scalar[::1, :] h, int sign, double complex[::1] e, double[::1] tau
) except -1 nogil:
    """One pass a column: each update is delayed, and made along with the next product."""
    cdef Py_ssize_t order = h.shape[0], i, k
    cdef scalar[::1, :] shares = new_tiled_matrix(work, h, order, _team(work, h, order))
    cdef scalar[::1, :] vectors = new_tiled_matrix(work, h, order, 4)
    cdef int v = 0, w = 1, u = 2, y = 3  # columns of `vectors`: the delayed pair and the new one
    cdef scalar vk, wk
    cdef bint delayed = False
    set_diagonal(vectors, 0)
    for k in range(e.shape[0] + 1):
        vk, wk = times_real(conjugate(vectors[k, v]), sign), conjugate(vectors[k, w])
        for i in range(k, order):
            h[i, k] = h[i, k] + (vectors[i, v] * wk + vectors[i, w] * vk)
        if k == e.shape[0]:
            break
        for i in range(4):
            vectors[k, i] = 0
        tau[k] = _reflect(h, k, &e[k])
        if tau[k] == 0 and not delayed:
            continue
        delayed = tau[k] != 0
        for i in range(k + 1, order):
            vectors[i, u] = h[i, k] if delayed else 0
            vectors[i, y] = 0
        _product(h, sign, k + 1, &vectors[0, v], &vectors[0, w], &vectors[0, u], &vectors[0, y],
                 shares[:, :_team(work, h, order - k)])
        for i in range(max(0, k - 16), k + 1):  # the kernel starts at the top of a tile
            vectors[i, y] = 0
        _finish_update(vectors[k + 1:, :], u, y, sign, tau[k])
        v, w, u, y = u, y, v, w
    return 0


cdef inline int _reduce_panel(
    Workspace *work, scalar[::1, :] h, int sign, double complex[::1] e, double[::1] tau
) except -1 nogil:
    """Reduce the first PANEL columns, then update the rest: H += left right^H."""
    cdef Py_ssize_t order = h.shape[0], i, k
    cdef Workspace team = work[0]  # the same, with as many threads as this order keeps busy
    team.threads = _team(work, h, order)
    cdef scalar[::1, :] shares = new_tiled_matrix(work, h, order, team.threads)
    cdef Batch batch
    cdef scalar[::1, :] left = new_tiled_matrix(work, h, order, 2 * PANEL)   # v, w, v, w, ...
    cdef scalar[::1, :] right = new_tiled_matrix(work, h, order, 2 * PANEL)  # w, sign v, w, ...
    cdef scalar[::1, :] weights = new_tiled_matrix(work, h, 2 * PANEL, 1)
    cdef scalar[::1, :] done
    cdef bint changed = False
    batch.count, batch.chain = 0, 1
    set_diagonal(left, 0)
    for k in range(PANEL):
        for i in range(2 * k):
            weights[i, 0] = conjugate(left[k, i])
        _swap_pairs(weights, k, sign)
        gemv(c'N', 1, left[k:, :2 * k], &weights[0, 0], 1, &h[k, k])
        tau[k] = _reflect(h, k, &e[k])
        if tau[k] == 0:
            continue
        changed = True
        for i in range(k + 1, order):
            left[i, 2 * k] = h[i, k]
        _product(h, sign, k + 1, <scalar *>NULL, <scalar *>NULL, &left[0, 2 * k],
                 &left[0, 2 * k + 1], shares)
        done = left[k + 1:, :2 * k]
        gemv(c'C', 1, done, &left[k + 1, 2 * k], 0, &weights[0, 0])
        _swap_pairs(weights, k, sign)
        gemv(c'N', 1, done, &weights[0, 0], 1, &left[k + 1, 2 * k + 1])
        _finish_update(left[k + 1:, :], 2 * k, 2 * k + 1, sign, tau[k])
    if not changed:
        return 0
    for k in range(PANEL):
        for i in range(PANEL, order):
            right[i, 2 * k] = left[i, 2 * k + 1]
            right[i, 2 * k + 1] = times_real(left[i, 2 * k], sign)
    for i in range((order - PANEL - 1) // UPDATE_WIDTH + 1):
        k = PANEL + i * UPDATE_WIDTH
        enqueue(&team, &batch, "NC", 1, left[k:, :], right[k:k + UPDATE_WIDTH, :], 1,
                h[k:, k:k + UPDATE_WIDTH])
    return finish(&team, &batch)


cdef struct SharedProduct:
    const Kernels *kernels
    const Pass *what
    int first, parts
    char *results
    Py_ssize_t result_bytes


cdef inline void _product(
    scalar[::1, :] h, int sign, int first, scalar *v, scalar *w, scalar *u, scalar *y,
    scalar[::1, :] shares,
) noexcept nogil:
    """H += v w^H + sign w v^H unless v is NULL, then y += H u. All are zero before `first`.

    Each column of `shares` takes the sum of one thread, whose columns stay in its own cache.
    """
    cdef int order = h.shape[0], parts = shares.shape[1], i, j
    # Going back and forth starts each product on the columns that are still in the cache.
    cdef Pass what = Pass(order, sign, scalar not in real, first % 2, &h[0, 0], leading(h), v, w, u)
    if parts == 1:
        kernels_for(h).triangle_product(&what, first, order, y)
        return
    cdef SharedProduct product = SharedProduct(
        kernels_for(h), &what, first, parts, <char *>&shares[0, 0], shares.strides[1])
    set_diagonal(shares, 0)
    run_tasks(parts, parts, _share_of_product, &product)
    for j in range(parts):
        for i in range(order):
            y[i] = y[i] + shares[i, j]


cdef inline void _share_of_product(void *argument, int index, int worker) noexcept nogil:
    cdef SharedProduct *p = <SharedProduct *>argument
    p.kernels.triangle_product(p.what, _boundary(p, index), _boundary(p, index + 1),
                               p.results + index * p.result_bytes)


cdef inline int _boundary(SharedProduct *p, int index) noexcept nogil:
    """The columns that cut the triangle into equal areas, in the kernel's groups of eight."""
    cdef int order = p.what.order
    if index == p.parts:
        return order
    return <int>(order - (order - p.first) * sqrt(1 - <double>index / p.parts)) // 8 * 8


cdef inline void _swap_pairs(scalar[::1, :] x, int pairs, int sign) noexcept nogil:
    """Turn left^H u into right^H u."""
    cdef int j
    for j in range(pairs):
        x[2 * j, 0], x[2 * j + 1, 0] = x[2 * j + 1, 0], times_real(x[2 * j, 0], sign)
