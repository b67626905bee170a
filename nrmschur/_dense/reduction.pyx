"""Step 2: Householder reduction of a skew-symmetric matrix to tridiagonal form.

With the reflector I - tau v v^T and w = tau Omega v, the update is Omega += v w^T - w v^T.
"""

from libc.math cimport copysign, sqrt

from .._kernels.blas cimport dot, fill, gemv
from .._kernels.parallel cimport Batch, enqueue, finish
from .._kernels.pool cimport run_tasks
from .._kernels.scalars cimport precision
from .._kernels.simd cimport Kernels, kernels_for, new_tiled_matrix
from .._kernels.workspace cimport leading, poll_signals, release

cdef enum:
    PANEL = 16                # reflectors between updates; a whole number of tiles
    UPDATE_WIDTH = 128        # columns of the lower triangle that one product updates
    CACHED_BYTES = 8000000    # a smaller triangle is faster to update with every column
    SHARED_BYTES = 300000     # each thread of a product needs this much to be worth waking


cdef int tridiagonalize(
    Workspace *work, real[::1, :] omega, double[::1] e, double[::1] tau
) except -1 nogil:
    """Omega = Q T Q^T with T[k + 1, k] = e[k]. Reflector k is left below the diagonal of omega.

    omega is in tiled storage, and its largest entry is near one.
    """
    cdef void *mark = work.top
    cdef int n = e.shape[0] + 1, k = 0
    while _triangle_bytes(omega, n - k) > CACHED_BYTES:
        _reduce_panel(work, omega[k:, k:], e[k:], tau[k:])
        release(work, mark)
        poll_signals(work, n)
        k += PANEL
    _reduce_in_cache(work, omega[k:, k:], e[k:], tau[k:])
    release(work, mark)
    return 0


cdef inline Py_ssize_t _triangle_bytes(real[::1, :] like, Py_ssize_t order) noexcept nogil:
    return order * order * sizeof(real) // 2


cdef inline int _team(Workspace *work, real[::1, :] like, Py_ssize_t order) noexcept nogil:
    """How many threads a product of this order keeps busy."""
    return min(work.threads, max(1, _triangle_bytes(like, order) // SHARED_BYTES))


cdef inline double _reflect(real[::1, :] omega, int k, double *beta) noexcept nogil:
    """Turn x = omega[k + 1:, k] into the v with (I - tau v v^T) x = beta e_1; return tau."""
    cdef Py_ssize_t i, order = omega.shape[0]
    cdef double alpha = omega[k + 1, k], tail = 0, eps = precision(omega)
    omega[k + 1, k] = 0
    tail = dot(omega[k + 1:, :], k, omega[k + 1:, :], k).real
    omega[k + 1, k] = 1
    beta[0] = alpha
    # Reflecting a tail under eps^2 would only breed subnormal numbers.
    if tail <= eps * eps * eps * eps:
        return 0
    beta[0] = -copysign(sqrt(alpha * alpha + tail), alpha)
    cdef real factor = <real>(1 / (alpha - beta[0]))
    for i in range(k + 2, order):
        omega[i, k] *= factor
    return (beta[0] - alpha) / beta[0]


cdef int _reduce_in_cache(
    Workspace *work, real[::1, :] omega, double[::1] e, double[::1] tau
) except -1 nogil:
    """One pass a column: each update is delayed, and made along with the next product."""
    cdef Py_ssize_t order = omega.shape[0], i, k
    cdef real[::1, :] shares = new_tiled_matrix(work, omega, order, _team(work, omega, order))
    cdef real[::1, :] vectors = new_tiled_matrix(work, omega, order, 4)
    cdef int v = 0, w = 1, u = 2, y = 3  # columns of `vectors`: the delayed pair and the new one
    cdef real vk, wk, weight
    cdef bint delayed = False
    fill(vectors, 0, 0)
    for k in range(e.shape[0]):
        vk, wk = vectors[k, v], vectors[k, w]
        for i in range(k + 1, order):
            omega[i, k] += vectors[i, v] * wk - vectors[i, w] * vk
        for i in range(4):
            vectors[k, i] = 0
        tau[k] = _reflect(omega, k, &e[k])
        if tau[k] == 0 and not delayed:
            continue
        delayed = tau[k] != 0
        for i in range(k + 1, order):
            vectors[i, u] = omega[i, k] if delayed else 0
            vectors[i, y] = 0
        _product(omega, k + 1, &vectors[0, v], &vectors[0, w], &vectors[0, u], &vectors[0, y],
                 shares[:, :_team(work, omega, order - k)])
        for i in range(max(0, k - 16), k + 1):  # the kernel starts at the top of a tile
            vectors[i, y] = 0
        weight = <real>tau[k]
        for i in range(k + 1, order):
            vectors[i, y] *= weight
        v, w, u, y = u, y, v, w
    return 0


cdef int _reduce_panel(
    Workspace *work, real[::1, :] omega, double[::1] e, double[::1] tau
) except -1 nogil:
    """Reduce the first PANEL columns, then update the rest: Omega += left right^T."""
    cdef Py_ssize_t order = omega.shape[0], i, k
    cdef Workspace team = work[0]  # the same, with as many threads as this order keeps busy
    team.threads = _team(work, omega, order)
    cdef real[::1, :] shares = new_tiled_matrix(work, omega, order, team.threads)
    cdef Batch batch
    cdef real[::1, :] left = new_tiled_matrix(work, omega, order, 2 * PANEL)   # v, w, v, w, ...
    cdef real[::1, :] right = new_tiled_matrix(work, omega, order, 2 * PANEL)  # w, -v, w, -v, ...
    cdef real[::1, :] weights = new_tiled_matrix(work, omega, 2 * PANEL, 1)
    cdef real[::1, :] done
    cdef bint changed = False
    batch.count, batch.chain = 0, 1
    fill(left, 0, 0)
    for k in range(PANEL):
        done = left[k + 1:, :2 * k]
        for i in range(2 * k):
            weights[i, 0] = left[k, i]
        _swap_pairs(weights, k)
        gemv(c'N', 1, done, &weights[0, 0], 1, &omega[k + 1, k])
        tau[k] = _reflect(omega, k, &e[k])
        if tau[k] == 0:
            continue
        changed = True
        for i in range(k + 1, order):
            left[i, 2 * k] = omega[i, k]
        _product(omega, k + 1, <real *>NULL, <real *>NULL, &left[0, 2 * k], &left[0, 2 * k + 1],
                 shares)
        gemv(c'C', 1, done, &left[k + 1, 2 * k], 0, &weights[0, 0])
        _swap_pairs(weights, k)
        gemv(c'N', 1, done, &weights[0, 0], 1, &left[k + 1, 2 * k + 1])
        for i in range(k + 1, order):
            left[i, 2 * k + 1] *= <real>tau[k]
    if not changed:
        return 0
    for k in range(PANEL):
        for i in range(PANEL, order):
            right[i, 2 * k], right[i, 2 * k + 1] = left[i, 2 * k + 1], -left[i, 2 * k]
    for i in range((order - PANEL - 1) // UPDATE_WIDTH + 1):
        k = PANEL + i * UPDATE_WIDTH
        enqueue(&team, &batch, "NC", 1, left[k:, :], right[k:k + UPDATE_WIDTH, :], 1,
                omega[k:, k:k + UPDATE_WIDTH])
    return finish(&team, &batch)


cdef struct SharedProduct:
    const Kernels *kernels
    int order, first, parts, backwards
    void *omega
    void *v
    void *w
    void *u
    char *results
    Py_ssize_t lead, result_bytes


cdef void _product(
    real[::1, :] omega, int first, real *v, real *w, real *u, real *y, real[::1, :] shares
) noexcept nogil:
    """Omega += v w^T - w v^T unless v is NULL, then y += Omega u. All are zero before `first`.

    Each column of `shares` takes the sum of one thread, whose columns stay in its own cache.
    """
    cdef int order = omega.shape[0], parts = shares.shape[1], i, j
    # Going back and forth starts each product on the columns that are still in the cache.
    cdef bint backwards = first % 2
    if parts == 1:
        kernels_for(omega).skew_product(
            order, first, order, backwards, &omega[0, 0], leading(omega), v, w, u, y)
        return
    cdef SharedProduct product = SharedProduct(
        kernels_for(omega), order, first, parts, backwards, &omega[0, 0], v, w, u,
        <char *>&shares[0, 0], leading(omega), shares.strides[1])
    fill(shares, 0, 0)
    run_tasks(parts, parts, _share_of_product, &product)
    for j in range(parts):
        for i in range(order):
            y[i] += shares[i, j]


cdef void _share_of_product(void *argument, int index) noexcept nogil:
    cdef SharedProduct *p = <SharedProduct *>argument
    p.kernels.skew_product(p.order, _boundary(p, index), _boundary(p, index + 1), p.backwards,
                           p.omega, p.lead, p.v, p.w, p.u, p.results + index * p.result_bytes)


cdef inline int _boundary(SharedProduct *p, int index) noexcept nogil:
    """The columns that cut the triangle into equal areas, in the kernel's groups of eight."""
    return <int>(p.order - (p.order - p.first) * sqrt(1 - <double>index / p.parts)) // 8 * 8


cdef inline void _swap_pairs(real[::1, :] x, int pairs) noexcept nogil:
    """Turn left^T u into right^T u."""
    cdef int j
    for j in range(pairs):
        x[2 * j, 0], x[2 * j + 1, 0] = x[2 * j + 1, 0], -x[2 * j, 0]
