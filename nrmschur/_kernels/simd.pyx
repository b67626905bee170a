"""The choice among the SIMD kernels, and the padded storage that they work on."""

from libc.float cimport FLT_EPSILON

from .scalars cimport precision
from .workspace cimport allocate, matrix_at

cdef extern from "simd_variants.h":
    ctypedef struct Variant "nrm_variant":
        const char *name
        int register_bytes
        const Kernels *for_float
        const Kernels *for_double

    const Variant *nrm_supported_variant(int index)

cdef enum:
    CACHE_SET_PERIOD = 1024  # columns a multiple of this many bytes apart evict each other

cdef const Variant *active = nrm_supported_variant(0)


def variants():
    """Names of the kernel variants that this processor can run, fastest first."""
    names = []
    while nrm_supported_variant(len(names)) != NULL:
        names.append(nrm_supported_variant(len(names)).name.decode())
    return names


def variant():
    """Name of the variant in use."""
    return active.name.decode()


def use_variant(name):
    """Switch the whole process to another variant, for tests and benchmarks."""
    global active
    active = nrm_supported_variant(variants().index(name))


cdef int register_bytes() noexcept nogil:
    return active.register_bytes


cdef const Kernels *kernels_for(scalar[::1, :] like) noexcept nogil:
    return active.for_float if precision(like) == FLT_EPSILON else active.for_double


cdef scalar[::1, :] new_tiled_matrix(
    Workspace *work, scalar[::1, :] like, int rows, int cols
) nogil:
    """An aligned matrix with `rows` rounded up to whole tiles. cols = 0 makes it square."""
    cdef Py_ssize_t tile = TILE_BYTES // sizeof(scalar), padded = (rows + tile - 1) // tile * tile
    cdef Py_ssize_t lead = padded + tile * (padded * sizeof(scalar) % CACHE_SET_PERIOD == 0)
    cdef Py_ssize_t width = cols if cols else padded
    return matrix_at(<scalar *>allocate(work, lead * width * sizeof(scalar)), padded, width, lead)
