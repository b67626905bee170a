"""Steps 5 and 7: the sets of columns V on which V^H A V must be decomposed again.

Columns i and j belong to one cluster if the angle |G_ij| / |value_i - value_j| between them is too
large for step 8. The paper compares the gap with a fixed threshold; measuring G also allows for the
input's own noise. The columns of a cluster share a label (labels.pxd).
"""

from libc.math cimport INFINITY, sqrt

from ..._kernels.scalars cimport abs2, make_complex, precision, real, scalar
from ..._kernels.workspace cimport Workspace, leading, new_complexes, new_ints, release
from ..order cimport sort_columns
from ..tolerances cimport MAX_STEP_ANGLE
from .band cimport Band, Coupling, first_row, next_unit, read_block, read_couplings, strength
from .labels cimport are_together, cluster_of, is_mirrored, make_label

cdef enum:
    MAX_CHEAP_CLUSTER = 16  # columns
    UNSOLVED = 1
    MIRRORED = 2


cdef inline bint is_most_of(int size, int n) noexcept nogil:
    """Whether a cluster of this size leaves the problem nearly as hard as it was."""
    return 4 * size > 3 * n


cdef inline int gather_clusters(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    scalar[::1, :] g, Band *band, double negligible, bint lenient,
) except -1 nogil:
    """Label the clusters, move the unsolved ones to the front, and count their columns.

    Couplings within a labelled cluster are settled. One that is coupled anew is taken in whole.
    """
    cdef void *mark = work.top
    cdef int n = band.n, total = 0, largest = 0, root, j
    cdef int[::1] parent = new_ints(work, n), flags = new_ints(work, n), sizes = new_ints(work, n)
    cdef double complex[::1] keys = new_complexes(work, n)
    cdef double limit = MAX_STEP_ANGLE if lenient else sqrt(precision(z))
    for _ in range(2):
        _link_labelled(labels, band, parent, flags, sizes)
        _link_coupled(g, values, labels, band, limit, negligible, parent, flags)
        largest = _count_members(parent, flags, sizes, scalar in real)
        # The correction removes angles under sqrt(eps) in one step. Making clusters of all larger
        # ones pays, unless one such cluster is about as hard as the whole matrix.
        if largest <= MAX_CHEAP_CLUSTER or not is_most_of(largest, n) or limit == MAX_STEP_ANGLE:
            break
        limit = MAX_STEP_ANGLE
    if largest:
        for j in range(n):
            root = _root(parent, j)
            keys[j] = make_complex(root if flags[root] & UNSOLVED else INFINITY, 0)
            total += flags[root] & UNSOLVED
            if labels[j] or flags[root] & UNSOLVED:
                labels[j] = make_label(root, flags[root] & MIRRORED != 0)
        sort_columns(work, keys, z, values, labels)
    release(work, mark)
    return total


cdef inline int _root(int[::1] parent, int j) noexcept nogil:
    while parent[j] != j:
        parent[j] = parent[parent[j]]
        j = parent[j]
    return j


cdef inline void _link(int[::1] parent, int[::1] flags, int i, int j, int flag) noexcept nogil:
    i, j = _root(parent, i), _root(parent, j)
    parent[j] = i
    flags[i] |= flags[j] | flag


cdef inline void _link_labelled(
    int[::1] labels, Band *band, int[::1] parent, int[::1] flags, int[::1] member
) noexcept nogil:
    cdef int j, slot
    for j in range(band.n):
        parent[j] = j - j % 2 if j < band.paired else j
        flags[j] = MIRRORED if j >= band.paired or is_mirrored(labels[j]) else 0
        member[j] = -1
    for j in range(band.n):
        if labels[j]:
            slot = cluster_of(labels[j])
            if member[slot] < 0:
                member[slot] = j
            _link(parent, flags, member[slot], j, 0)


cdef inline void _link_coupled(
    scalar[::1, :] g, double complex[::1] values, int[::1] labels, Band *band, double limit,
    double negligible, int[::1] parent, int[::1] flags,
) noexcept nogil:
    cdef int lead = leading(g), i, j = 0
    cdef Coupling direct, mirror
    cdef double mirrored_square
    cdef bint together
    while j < band.n:
        i = first_row(band, j)
        while i < j:
            read_couplings(&g[0, 0], lead, &values[0], band, i, j, &direct, &mirror)
            together = are_together(labels[i], labels[j])
            if not together and _is_strong(&direct, limit, negligible):
                _link(parent, flags, i, j, UNSOLVED)
            if (not (together and is_mirrored(labels[i]))
                    and _is_strong(&mirror, limit, negligible)):
                _link(parent, flags, i, j, UNSOLVED | MIRRORED)
            i = next_unit(band, i)
        if j < band.paired and not is_mirrored(labels[j]):
            # A block that is more symmetric than skew may be two real values.
            mirrored_square = abs2(read_block(&g[j, j], lead, band, j, j).mirrored)
            if mirrored_square > max(negligible, values[j].imag * values[j].imag / 4):
                _link(parent, flags, j, j, UNSOLVED | MIRRORED)
        j = next_unit(band, j)


cdef inline bint _is_strong(Coupling *coupling, double limit, double negligible) noexcept nogil:
    return strength(coupling) > max(negligible, limit * limit * abs2(coupling.gap))


cdef inline int _count_members(
    int[::1] parent, int[::1] flags, int[::1] sizes, bint is_real
) noexcept nogil:
    """The size of the largest unsolved cluster, halved if it is solved at half its size."""
    cdef int largest = 0, root, j
    for j in range(sizes.shape[0]):
        sizes[j] = 0
    for j in range(sizes.shape[0]):
        root = _root(parent, j)
        sizes[root] += flags[root] & UNSOLVED
        largest = max(largest, sizes[root] // (2 if is_real and not flags[root] & MIRRORED else 1))
    return largest


cdef inline void to_complex(real[::1, :] block, double complex[::1, :] half) noexcept nogil:
    """The complex matrix of half the size that a block of unmirrored pairs stands for."""
    cdef Py_ssize_t i, j
    for j in range(half.shape[0]):
        for i in range(half.shape[0]):
            half[i, j] = make_complex(
                (<double>block[2 * i, 2 * j] + block[2 * i + 1, 2 * j + 1]) / 2,
                (<double>block[2 * i + 1, 2 * j] - block[2 * i, 2 * j + 1]) / 2)


cdef inline void from_complex(double complex[::1, :] half, real[::1, :] block) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(half.shape[0]):
        for i in range(half.shape[0]):
            block[2 * i, 2 * j] = block[2 * i + 1, 2 * j + 1] = <real>half[i, j].real
            block[2 * i + 1, 2 * j] = <real>half[i, j].imag
            block[2 * i, 2 * j + 1] = <real>-half[i, j].imag
