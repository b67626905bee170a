"""Where each eigenvalue lies for a function that has a cut along the negative axis.

A value is set to zero, taken to lie on the cut, or averaged with an equal negative one only within
its own error bound. That is a share of its modulus, plus the `bound` that the rest of A may add.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_PI, atan2, fabs, hypot, log, log1p, pow, sqrt

from .shim.scalars cimport abs2, make_complex, scaled

cdef enum:
    UNDECIDED = 1  # only its error bound can tell if a value is zero, negative or double
    SENSITIVE = 2  # the function magnifies the decomposition's own error
    AMBIGUOUS_PAIRS = 4  # there is more than one way to pair the negative values


cdef struct Rule:
    # See `cut.Rule`.
    double eps, exponent, rounding, drift, pair_width, pair_tol, max_share, sensitive
    bint is_real, pairing, snap


cdef struct Member:
    int n
    double departure
    double complex *points
    double complex *logs
    char *blocks
    double *bounds  # NULL while they are not known


cdef inline Rule read_rule(rule) except *:
    return Rule(rule[0], rule[1], rule[2], rule[3], rule[4], rule[5], rule[6], rule[7], rule[8],
                rule[9], rule[10])


cdef inline double modulus_of(double complex x) noexcept nogil:
    cdef double square = abs2(x)
    return sqrt(square) if 1e-280 < square < 1e280 else hypot(x.real, x.imag)


cdef inline double _width(Member *m, Rule *rule, int j, double share, double bound) noexcept nogil:
    """How far value j may have moved, given at least this share of its modulus and this bound."""
    cdef double modulus = modulus_of(m.points[j])
    share = max(share, rule.rounding * rule.eps, rule.drift * m.departure)
    return min(share * modulus + bound, rule.max_share * modulus)


cdef inline int place_member(Member *m, Rule *rule) noexcept nogil:
    cdef int n = m.n, doubts = 0, j
    cdef double largest = 0, squares = 0, modulus, height
    cdef bint all_paired = False
    for j in range(n):
        largest = max(largest, modulus_of(m.points[j]))
    for j in range(n if largest else 0):
        squares += abs2(make_complex(m.points[j].real / largest, m.points[j].imag / largest))
    cdef double most = (rule.rounding * rule.eps + 4 * m.departure) * sqrt(squares) * largest

    for j in range(n // 2):
        m.blocks[j] = rule.is_real and m.points[2 * j].imag > 0
    for j in range(n):
        modulus, height = modulus_of(m.points[j]), fabs(m.points[j].imag)
        if m.bounds != NULL:
            if modulus <= m.bounds[j]:
                m.points[j] = 0
        elif modulus <= most or (
            m.points[j].real < 0 and modulus < largest / 4
            and _width(m, rule, j, 0, 0) < height <= _width(m, rule, j, 0, most)
        ):
            doubts |= UNDECIDED
    if rule.is_real and rule.pairing:
        all_paired = _pair_negative_values(
            m, rule, largest, sqrt(squares / n) * largest, most, &doubts)
    _take_logarithms(m, rule, all_paired)
    return doubts | _sensitivity(m, rule, largest)


cdef inline double _bound(Member *m, int j) noexcept nogil:
    return 0 if m.bounds == NULL else m.bounds[j]


cdef inline bint is_on_cut(Member *m, Rule *rule, int j) noexcept nogil:
    return m.points[j].real < 0 and fabs(m.points[j].imag) <= _width(m, rule, j, 0, _bound(m, j))


cdef inline bint _is_negative(double complex x) noexcept nogil:
    return x.imag == 0 and x.real < 0


cdef inline bint _pair_negative_values(
    Member *m, Rule *rule, double largest, double typical, double most, int *doubts
) noexcept nogil:
    """If the negative values are all double, make 2x2 blocks of them and return True.

    Negative values directly follow the pairs, in order, so each two start at an even offset.
    """
    cdef int negative = 0, paired = 0, unsure = 0, j
    cdef double gap, bound
    for j in range(m.n):
        negative += _is_negative(m.points[j])
    for j in range(0, m.n - 1 if negative else 0, 2):
        if _is_negative(m.points[j]) and _is_negative(m.points[j + 1]):
            gap = fabs(m.points[j + 1].real - m.points[j].real)
            bound = max(_bound(m, j), _bound(m, j + 1), rule.pair_tol * typical)
            if gap <= _width(m, rule, j, rule.pair_width, bound):
                paired += 2
            elif m.bounds == NULL and -m.points[j].real < largest / 4:
                unsure += 2 * (gap <= _width(m, rule, j, rule.pair_width, most))
    if paired < negative:
        doubts[0] |= UNDECIDED if paired + unsure == negative else 0
        return False
    doubts[0] |= AMBIGUOUS_PAIRS * (paired > 2)
    for j in range(0, m.n - 1 if negative else 0, 2):
        if _is_negative(m.points[j]):
            m.points[j] = m.points[j + 1] = m.points[j].real / 2 + m.points[j + 1].real / 2
            m.blocks[j // 2] = True
    return True


cdef inline void _take_logarithms(Member *m, Rule *rule, bint is_real_result) noexcept nogil:
    cdef double complex x
    cdef double angle, log_modulus
    cdef bint on_cut
    cdef int j
    for j in range(m.n):
        x = m.points[j]
        if is_real_result and j % 2 and m.blocks[j // 2]:
            m.logs[j] = m.logs[j - 1].conjugate()
            continue
        on_cut = is_on_cut(m, rule, j)
        if on_cut and rule.snap:
            m.points[j] = x = x.real
        angle = 0 if x.imag == 0 and x.real >= 0 else atan2(x.imag, x.real)
        log_modulus = _log_modulus(x)
        if on_cut and angle < 0:
            # Continuing the argument past pi, and not moving the value, keeps exp(log A) = A.
            angle += 2 * M_PI
        if rule.is_real and x.imag != 0 and fabs(log_modulus) <= DBL_EPSILON / 2:
            log_modulus = 0  # as much as rounding a cosine can cause
        m.logs[j] = make_complex(log_modulus, angle)


cdef inline double _log_modulus(double complex x) noexcept nogil:
    """log |x|, with its digits kept near x = 1."""
    cdef double excess = (x.real - 1) * (x.real + 1) + x.imag * x.imag
    if fabs(excess) < 1e-8:
        return excess / 2 - excess * excess / 4
    return log1p(excess) / 2 if fabs(excess) < 0.5 else log(modulus_of(x))


cdef inline int _sensitivity(Member *m, Rule *rule, double largest) noexcept nogil:
    """SENSITIVE if the relative condition number of f at the centered A is large."""
    cdef double least = INFINITY, size = 0, spread = 0, t = rule.exponent, gain, modulus
    cdef double complex mean = 0, x
    cdef int n = m.n, j
    if largest == 0:
        return 0
    for j in range(n):
        x = make_complex(m.points[j].real / largest, m.points[j].imag / largest)
        mean, spread, modulus = mean + scaled(x, 1.0 / n), spread + abs2(x) / n, modulus_of(x)
        if modulus:
            least, size = min(least, modulus), size + abs2(m.logs[j]) / n
    spread = sqrt(max(spread - abs2(mean), 0))
    if t == 0:
        gain = 1 / least / sqrt(size)
    else:
        gain = fabs(t) * pow(least, min(max(t, 0), 1) - 1)
    return SENSITIVE * (gain * spread > rule.sensitive)
