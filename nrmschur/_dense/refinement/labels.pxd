# Each column has a label, which names the cluster that it belongs to.
#
# A cluster is mirrored if its eigenvalues are mixed with their conjugates, as they are near the
# real axis. A cluster of pairs that is not mirrored is a complex problem of half the size.

cdef enum:
    NO_CLUSTER = 0


cdef inline int make_label(int cluster, bint mirrored) noexcept nogil:
    """Clusters are numbered from 0 to n - 1."""
    return 2 * (cluster + 1) + mirrored


cdef inline int cluster_of(int label) noexcept nogil:
    return label // 2 - 1


cdef inline bint is_mirrored(int label) noexcept nogil:
    return label % 2


cdef inline bint are_together(int label, int other) noexcept nogil:
    return label != NO_CLUSTER and label == other
