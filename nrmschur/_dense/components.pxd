from .._kernels.scalars cimport scalar
from .._kernels.workspace cimport Workspace
from .parts cimport Source, entry_at


cdef struct Components:
    # Component k has the indices order[starts[k]:starts[k + 1]], ascending. It is filled
    # in only if there are several.
    int count
    int *order
    int *starts


cdef int search_components(
    Workspace *work, Source *source, scalar[::1, :] like, Components *found) except -1 nogil
cdef void gather_block(Source *source, int *indices, scalar[::1, :] block) noexcept nogil


cdef inline int find_components(
    Workspace *work, Source *source, scalar[::1, :] like, Components *found
) except -1 nogil:
    """Returns their number. `like` has the order and the type of the matrix.

    A first row without zeros shows in O(n) that there is only one.
    """
    cdef Py_ssize_t j
    for j in range(1, like.shape[0]):
        if entry_at(source, like, 0, j) == 0:
            return search_components(work, source, like, found)
    return 1
