from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace


cdef struct Images:
    double complex *values  # the new eigenvalues
    char *blocks            # whether real columns 2j and 2j + 1 form a block


cdef bint is_real_result(int n, Images *images, double noise) noexcept nogil
cdef int assemble_member(
    Workspace *work, scalar[::1, :] z, Images *images, void *out, bint is_complex
) except -1 nogil
