"""The order of the columns.

There is one value a column. In a real matrix, adjacent columns x, y with the values c + is and
c - is are a pair: A x = c x + s y and A y = c y - s x.
"""

from .._kernels.scalars cimport make_complex, real, scalar
from .._kernels.workspace cimport Workspace, new_complexes, new_ints, release


cdef inline int arrange(
    Workspace *work, scalar[::1, :] z, double complex[::1] values, int[::1] labels,
    double complex direction, double real_axis,
) except -1 nogil:
    """Sort the columns and return the number of pairs.

    Real: pairs by decreasing s > 0, then real values ascending; a pair with s <= real_axis
    becomes two real values. Complex: ascending along `direction`.
    """
    cdef void *mark = work.top
    cdef int n = z.shape[1], pairs = 0, i, j = 0
    cdef double complex[::1] keys = new_complexes(work, n)
    cdef double c, s
    while j < n:
        c, s = values[j].real, values[j].imag
        if scalar not in real:
            keys[j] = values[j] * direction.conjugate()
        elif s == 0:
            keys[j] = make_complex(0, c)
        else:
            if s < 0:
                s = -s
                for i in range(z.shape[0]):
                    z[i, j + 1] = -z[i, j + 1]
            if not s > real_axis:  # a NaN key would let the sort split a pair
                s = 0
            pairs += s > 0
            values[j], values[j + 1] = make_complex(c, s), make_complex(c, 0 - s)
            keys[j] = keys[j + 1] = make_complex(-s, c)
            j += 1
        j += 1
    sort_columns(work, keys, z, values, labels)
    release(work, mark)
    return pairs


cdef inline int sort_columns(
    Workspace *work, double complex[::1] keys, scalar[::1, :] z, double complex[::1] values,
    int[::1] labels,
) except -1 nogil:
    """Sort by the real, then the imaginary part of the keys. Being stable, it keeps pairs whole."""
    cdef void *mark = work.top
    cdef int n = z.shape[1], i, j, k, here
    cdef int[::1] source = stable_order(work, keys[:n])
    for j in range(n):
        here = j
        while source[here] != j:
            k = source[here]
            for i in range(z.shape[0]):
                z[i, here], z[i, k] = z[i, k], z[i, here]
            values[here], values[k] = values[k], values[here]
            labels[here], labels[k] = labels[k], labels[here]
            source[here] = here
            here = k
        source[here] = here
    release(work, mark)
    return 0


cdef inline int[::1] stable_order(Workspace *work, double complex[::1] keys) nogil:
    """The indices that sort the keys."""
    cdef int n = keys.shape[0], j, k
    cdef int[::1] source = new_ints(work, n)
    # Insertion: the columns are nearly in order, and moving them costs n^2 anyway.
    for j in range(n):
        k = j
        while k > 0 and _precedes(keys[j], keys[source[k - 1]]):
            source[k] = source[k - 1]
            k -= 1
        source[k] = j
    return source


cdef inline bint _precedes(double complex a, double complex b) noexcept nogil:
    return a.real < b.real or (a.real == b.real and a.imag < b.imag)
