from .scalars cimport scalar
from .workspace cimport Workspace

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

cdef int register_bytes() noexcept nogil
cdef const Kernels *kernels_for(scalar[::1, :] like) noexcept nogil
cdef scalar[::1, :] new_tiled_matrix(Workspace *work, scalar[::1, :] like, int rows, int cols) nogil
