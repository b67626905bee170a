"""Matrix products in pieces, which our own threads share and Ctrl-C can come between."""

cimport cython

from .blas cimport gemm
from .pool cimport run_tasks
from .scalars cimport real, scalar
from .workspace cimport (
    Workspace,
    double_parts,
    float_parts,
    leading,
    matrix_at,
    new_matrix,
    poll_signals,
    release,
)

cdef enum:
    MIN_SLAB = 64   # columns; narrower slabs spend too long packing the left factor
    MAX_SLAB = 512  # keeps the wait for Ctrl-C short
    MIN_SHARE = 3000000  # multiplications that make another thread worth waking


cdef enum:
    BATCH_CAPACITY = 128


cdef struct Operand:
    void *data
    int rows, cols, lead


cdef struct Product:
    const char *ops
    double alpha, beta
    Operand a, b, c
    void (*run)(Product *product) noexcept nogil


cdef struct Batch:
    # Independent chains of products, each run in order by one thread. Start with count = 0.
    int count
    int chain  # products in a chain; divides BATCH_CAPACITY
    Product products[BATCH_CAPACITY]


cdef inline int multiply(
    Workspace *work, const char *ops, double alpha, scalar[::1, :] a, scalar[::1, :] b,
    double beta, scalar[::1, :] c,
) except -1 nogil:
    """gemm, in slabs of columns."""
    cdef int n = c.shape[1], start = 0
    if n <= (MAX_SLAB if work.threads == 1 else 2 * MIN_SLAB):
        gemm(ops, alpha, a, b, beta, c)
        return 0
    # Two slabs a thread let a free thread relieve one that shares its core.
    cdef int at_once = 1 if work.threads == 1 else 2 * work.threads
    cdef int rounds = (n - 1) // (at_once * MAX_SLAB) + 1
    cdef int width = max(MIN_SLAB, (n - 1) // (at_once * rounds) + 1)
    cdef Batch batch
    cdef scalar[::1, :] slab
    batch.count, batch.chain = 0, 1
    while start < n:
        if ops[1] == c'N':
            slab = b[:, start:start + width]
        else:
            slab = b[start:start + width, :]
        enqueue(work, &batch, ops, alpha, a, slab, beta, c[:, start:start + width])
        start += width
        if batch.count == at_once:
            finish(work, &batch)
    return finish(work, &batch)


cdef inline int multiply_by_real(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] b, scalar[::1, :] c
) except -1 nogil:
    """c = a Re(b), which for complex matrices takes half the operations of a b."""
    if scalar is float or scalar is cython.floatcomplex:
        return _multiply_parts(work, float_parts(a), float_parts(b), float_parts(c))
    else:
        return _multiply_parts(work, double_parts(a), double_parts(b), double_parts(c))


cdef inline int _multiply_parts(
    Workspace *work, real[::1, :] a, real[::1, :] b, real[::1, :] c
) except -1 nogil:
    cdef void *mark = work.top
    cdef Py_ssize_t depth = a.shape[1], parts = b.shape[0] // depth, i, j
    cdef real[::1, :] factor = new_matrix(work, a, depth, b.shape[1])
    for j in range(b.shape[1]):
        for i in range(depth):
            factor[i, j] = b[parts * i, j]
    multiply(work, "NN", 1, a, factor, 0, c)
    release(work, mark)
    return 0


cdef inline int enqueue(
    Workspace *work, Batch *batch, const char *ops, double alpha, scalar[::1, :] a,
    scalar[::1, :] b, double beta, scalar[::1, :] c,
) except -1 nogil:
    """gemm, at some time before `finish` returns."""
    if work.threads == 1 or c.shape[0] == 0 or c.shape[1] == 0:
        gemm(ops, alpha, a, b, beta, c)
        return poll_signals(work, c.shape[0]) if c.shape[1] >= MIN_SLAB else 0
    if batch.count == BATCH_CAPACITY:
        finish(work, batch)
    cdef Product *product = &batch.products[batch.count]
    product[0] = Product(ops, alpha, beta, _operand(a), _operand(b), _operand(c), NULL)
    if scalar is float:
        product.run = _run_s
    elif scalar is double:
        product.run = _run_d
    elif scalar is cython.floatcomplex:
        product.run = _run_c
    else:
        product.run = _run_z
    batch.count += 1
    return 0


cdef inline int finish(Workspace *work, Batch *batch) except -1 nogil:
    if batch.count == 0:
        return 0
    cdef double size = 0
    cdef Product product
    for product in batch.products[:batch.count]:
        size += <double>product.a.rows * product.a.cols * product.c.cols
    run_tasks(<int>min(work.threads, 1 + size / MIN_SHARE), batch.count // batch.chain,
              _run_chain, batch)
    batch.count = 0
    return poll_signals(work, batch.products[0].c.rows)


cdef inline void _run_chain(void *argument, int index, int worker) noexcept nogil:
    cdef Batch *batch = <Batch *>argument
    cdef int i
    for i in range(index * batch.chain, (index + 1) * batch.chain):
        batch.products[i].run(&batch.products[i])


cdef inline Operand _operand(scalar[::1, :] a) noexcept nogil:
    return Operand(&a[0, 0], a.shape[0], a.shape[1], leading(a))


cdef inline void _run(Product *p, scalar *a) noexcept nogil:
    gemm(p.ops, p.alpha, matrix_at(a, p.a.rows, p.a.cols, p.a.lead),
         matrix_at(<scalar *>p.b.data, p.b.rows, p.b.cols, p.b.lead),
         p.beta, matrix_at(<scalar *>p.c.data, p.c.rows, p.c.cols, p.c.lead))


cdef inline void _run_s(Product *product) noexcept nogil:
    _run(product, <float *>product.a.data)


cdef inline void _run_d(Product *product) noexcept nogil:
    _run(product, <double *>product.a.data)


cdef inline void _run_c(Product *product) noexcept nogil:
    _run(product, <float complex *>product.a.data)


cdef inline void _run_z(Product *product) noexcept nogil:
    _run(product, <double complex *>product.a.data)
