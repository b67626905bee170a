from .scalars cimport scalar
from .workspace cimport Workspace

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


cdef int enqueue(
    Workspace *work, Batch *batch, const char *ops, double alpha, scalar[::1, :] a,
    scalar[::1, :] b, double beta, scalar[::1, :] c,
) except -1 nogil
cdef int finish(Workspace *work, Batch *batch) except -1 nogil
cdef int multiply(
    Workspace *work, const char *ops, double alpha, scalar[::1, :] a, scalar[::1, :] b,
    double beta, scalar[::1, :] c,
) except -1 nogil
cdef int multiply_by_real(
    Workspace *work, scalar[::1, :] a, scalar[::1, :] b, scalar[::1, :] c
) except -1 nogil
