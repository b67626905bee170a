"""Reading the caller's matrices where they are. `like` has the order and the type of the matrix."""

from .scalars cimport scalar
from .workspace cimport AnyMatrix, Dtype, Workspace, allocate, dtype_of, untyped

cdef extern from "_functions/shim/shim.hpp" nogil:
    cdef struct Source "shim::Source":
        const char *data
        Py_ssize_t row, column  # strides in bytes

    void _copy_source "shim::copy_source"(Dtype dtype, Source source, AnyMatrix a)
    int _adjoint_sign "shim::adjoint_sign"(Dtype dtype, Source source, int n)
    int _find_components "shim::find_components"(
        Workspace *work, Dtype dtype, Source source, int n, int *order, int *starts) except -1


cdef struct Components:
    # If there are several, component k has the indices order[starts[k]:starts[k + 1]], ascending.
    int count
    int *order
    int *starts


cdef inline scalar entry_at(
    Source *source, scalar[::1, :] like, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    return (<scalar *>(source.data + i * source.row + j * source.column))[0]


cdef inline Source as_source(scalar[::1, :] a) noexcept nogil:
    return Source(<char *>&a[0, 0], a.strides[0], a.strides[1])


cdef inline void copy_source(Source *source, scalar[::1, :] a) noexcept nogil:
    _copy_source(dtype_of(a), source[0], untyped(a))


cdef inline int adjoint_sign(Source *source, scalar[::1, :] like) noexcept nogil:
    return _adjoint_sign(dtype_of(like), source[0], like.shape[0])


cdef inline int find_components(
    Workspace *work, Source *source, scalar[::1, :] like, Components *found
) except -1 nogil:
    """Returns their number."""
    cdef int n = like.shape[0]
    found.order = <int *>allocate(work, (2 * n + 1) * sizeof(int))
    found.starts = found.order + n
    found.count = _find_components(work, dtype_of(like), source[0], n, found.order, found.starts)
    return found.count


cdef inline void gather_block(Source *source, int *indices, scalar[::1, :] block) noexcept nogil:
    """block = A[indices, :][:, indices]."""
    cdef Py_ssize_t i, j
    for j in range(block.shape[1]):
        for i in range(block.shape[0]):
            block[i, j] = entry_at(source, block, indices[i], indices[j])
