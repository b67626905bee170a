"""The connected components of the graph that has an edge for each nonzero entry of a matrix.

A permutation that lists the indices component by component makes the matrix block diagonal.
"""

from libc.math cimport fabs

from .._kernels.scalars cimport scalar, widen
from .._kernels.workspace cimport Workspace, new_ints
from .source cimport Source, entry_at


cdef struct Components:
    # Component k has the indices order[starts[k]:starts[k + 1]], ascending. It is filled
    # in only if there are several.
    int count
    int *order
    int *starts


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


cdef inline int search_components(
    Workspace *work, Source *source, scalar[::1, :] like, Components *found
) except -1 nogil:
    cdef int n = like.shape[0], count = n, first, second, i, j
    # The transpose has the same components, so the entries are read in the order of memory.
    cdef Source entries = source[0]
    if entries.row * entries.row > entries.column * entries.column:
        entries.row, entries.column = source.column, source.row
    cdef int[::1] parent = new_ints(work, n)
    for j in range(n):
        parent[j] = j
    for j in range(n):
        for i in range(n):
            if _is_nonzero(widen(entry_at(&entries, like, i, j))):
                first, second = _root(parent, i), _root(parent, j)
                parent[max(first, second)] = min(first, second)
                count -= first != second
        if count == 1:
            return 1
    return _list(work, parent, count, found)


cdef inline bint _is_nonzero(double complex x) noexcept nogil:
    """With one branch. NaN is not zero."""
    return fabs(x.real) + fabs(x.imag) != 0


cdef inline int _root(int[::1] parent, int j) noexcept nogil:
    while parent[j] != j:
        parent[j] = parent[parent[j]]
        j = parent[j]
    return j


cdef inline int _list(
    Workspace *work, int[::1] parent, int count, Components *found
) except -1 nogil:
    """A counting sort. The root of a component is its least index."""
    cdef int n = parent.shape[0], k = 0, root, j
    cdef int[::1] order = new_ints(work, n), starts = new_ints(work, count + 1)
    cdef int[::1] sizes = new_ints(work, n), free = new_ints(work, n)
    for j in range(n):
        sizes[_root(parent, j)] += 1
    for j in range(n):
        root = _root(parent, j)
        if root == j:
            free[j], starts[k + 1] = starts[k], starts[k] + sizes[j]
            k += 1
        order[free[root]] = j
        free[root] += 1
    found[0] = Components(count, &order[0], &starts[0])
    return count


cdef inline void gather_block(Source *source, int *indices, scalar[::1, :] block) noexcept nogil:
    """block = A[indices, :][:, indices]."""
    cdef Py_ssize_t i, j
    for j in range(block.shape[1]):
        for i in range(block.shape[0]):
            block[i, j] = entry_at(source, block, indices[i], indices[j])
