from ..._kernels.scalars cimport real, scalar
from ..._kernels.workspace cimport Workspace
from .band cimport Band


cdef int gather_clusters(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    scalar[::1, :] g, Band *band, double negligible, bint lenient,
) except -1 nogil
cdef void to_complex(real[::1, :] block, double complex[::1, :] half) noexcept nogil
cdef void from_complex(double complex[::1, :] half, real[::1, :] block) noexcept nogil


cdef inline bint is_most_of(int size, int n) noexcept nogil:
    """Whether a cluster of this size leaves the problem nearly as hard as it was."""
    return 4 * size > 3 * n
