# The couplings G = Z^H (A Z - Z T) near the diagonal, and how a step reads and replaces them.
#
# A unit is a pair of columns or a single one, named by its first column. A real 2x2 block acts
# on the complex plane as w -> linear w + mirrored conj(w). A single real column is treated as a
# pair whose second column is zero, and a complex entry has no mirrored part.

from ..._kernels.scalars cimport abs2, make_complex, real, scalar, scaled, store, widen

cdef enum:
    SCRATCH_SHARE = 3  # products made in place go through a third of a matrix at a time


cdef struct Band:
    int n
    int paired  # columns in pairs; they come first
    int head    # columns, among those, of pairs (x, y) for which A y is not computed
    int panel   # the band is made of square tiles of this order
    int reach   # rows on either side of a diagonal tile; a multiple of `panel`
    # G^H = symmetry G while one part of A is diagonal, and then only the tiles on and below the
    # diagonal are computed. Zero if nothing is known.
    double complex symmetry
    bint real_vectors  # Z is complex in type only, and is to stay so


cdef struct Block:
    double complex linear, mirrored


cdef struct Coupling:
    # To first order, the rotation that removes it is -(forward / gap + conj(backward / gap)) / 2.
    double complex forward, backward, gap


cdef inline int first_row(Band *band, int j) noexcept nogil:
    return max(0, j // band.panel * band.panel - band.reach)


cdef inline int end_row(Band *band, int j) noexcept nogil:
    return min(band.n, j // band.panel * band.panel + band.panel + band.reach)


cdef inline int next_unit(Band *band, int j) noexcept nogil:
    return j + 1 + (j < band.paired)


cdef inline double strength(Coupling *coupling) noexcept nogil:
    """The mean square of the two entries."""
    return (abs2(coupling.forward) + abs2(coupling.backward)) / 2


cdef inline Block read_block(scalar *g, int lead, Band *band, int i, int j) noexcept nogil:
    """g points to the entry (i, j)."""
    cdef double complex x, y = 0
    if scalar in real:
        x = make_complex(g[0], g[1] if i < band.paired else 0)
        if j < band.head:  # the mirrored part is at rounding level there
            return Block(x, y)
        if j < band.paired:
            y = make_complex(g[lead], g[lead + 1] if i < band.paired else 0)
        return Block(make_complex((x.real + y.imag) / 2, (x.imag - y.real) / 2),
                     make_complex((x.real - y.imag) / 2, (x.imag + y.real) / 2))
    else:
        return Block(widen(g[0]), y)


cdef inline void write_block(
    scalar *g, int lead, Band *band, int i, int j, double complex linear, double complex mirrored
) noexcept nogil:
    store(g, linear + mirrored)
    if scalar in real:
        if i < band.paired:
            g[1] = <scalar>(linear.imag + mirrored.imag)
        if j < band.paired:
            g[lead] = <scalar>(mirrored.imag - linear.imag)
            if i < band.paired:
                g[lead + 1] = <scalar>(linear.real - mirrored.real)


cdef inline void read_couplings(
    scalar *g, Py_ssize_t lead, double complex *values, Band *band, int i, int j,
    Coupling *direct, Coupling *mirror,
) noexcept nogil:
    """For units i < j: how eigenvalue i is coupled to eigenvalue j, and to its conjugate."""
    cdef Block below = read_block(g + j + i * lead, lead, band, j, i), above
    if band.symmetry == 0:
        above = read_block(g + i + j * lead, lead, band, i, j)
    else:
        above = Block((band.symmetry * below.linear).conjugate(),
                      scaled(below.mirrored, band.symmetry.real))
    direct[0] = Coupling(above.linear, below.linear, values[i] - values[j])
    mirror[0] = Coupling(
        above.mirrored, below.mirrored.conjugate(), values[i] - values[j].conjugate())
    if i < band.head and j >= band.paired:  # a real column is its own mirror image
        direct.forward = direct.backward = 0
