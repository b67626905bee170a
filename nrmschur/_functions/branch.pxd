cpdef enum Doubt:
    UNDECIDED = 1  # a value may be zero, on the cut or a twin, and only its bar can tell
    SENSITIVE = 2  # the function magnifies the decomposition's own error
    MANY_TWINS = 4  # there is more than one way to pair the negative values


cdef struct Rule:
    # See `cut.Rule`.
    double eps, exponent, rounding, drift, twin_width, twin_tol, max_share, sensitive
    bint is_real, pairing, snap


cdef struct Member:
    int n
    double departure
    double complex *points
    double complex *logs
    char *blocks
    double *bars  # NULL while they are not known


cdef Rule read_rule(rule) except *
cdef int place_member(Member *m, Rule *rule) noexcept nogil
cdef double modulus_of(double complex x) noexcept nogil
