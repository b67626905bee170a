"""The SIMD kernels, and the padded storage that they work on."""

from libc.float cimport FLT_EPSILON

from .scalars cimport precision, scalar
from .workspace cimport Workspace, allocate, matrix_at

cdef extern from "simd_variants.h":
    enum: TILE_BYTES "NRM_TILE_BYTES"

    ctypedef struct Pass "nrm_pass":
        int order, sign, is_complex, backwards
        void *a
        Py_ssize_t lead
        const void *v
        const void *w
        const void *u

    ctypedef struct Kernels "nrm_kernels":
        void (*triangle_product)(const Pass *what, int first, int last, void *y) noexcept nogil
        void (*rotate_columns)(
            int rows, int count, const double *c, const double *s, void *x,
            Py_ssize_t lead) noexcept nogil

    ctypedef struct Variant "nrm_variant":
        const char *name
        int register_bytes
        const Kernels *for_float
        const Kernels *for_double

cdef enum:
    CACHE_SET_PERIOD = 1024  # columns a multiple of this many bytes apart evict each other

cdef const Variant *active_variant() noexcept nogil


cdef inline const Kernels *kernels_for(scalar[::1, :] like) noexcept nogil:
    cdef const Variant *active = active_variant()
    return active.for_float if precision(like) == FLT_EPSILON else active.for_double


cdef inline scalar[::1, :] new_tiled_matrix(
    Workspace *work, scalar[::1, :] like, int rows, int cols
) nogil:
    """An aligned matrix with `rows` rounded up to whole tiles. cols = 0 makes it square."""
    cdef Py_ssize_t tile = TILE_BYTES // sizeof(scalar), padded = (rows + tile - 1) // tile * tile
    cdef Py_ssize_t lead = padded + tile * (padded * sizeof(scalar) % CACHE_SET_PERIOD == 0)
    cdef Py_ssize_t width = cols if cols else padded
    return matrix_at(<scalar *>allocate(work, lead * width * sizeof(scalar)), padded, width, lead)
