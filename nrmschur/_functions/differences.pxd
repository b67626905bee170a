"""L = Z (F * (Z^H E Z)) Z^H, where F holds the divided differences of exp, log or a power.

All come from points x and y = exp(x), and from D(x) = (exp(x_i) - exp(x_j)) / (x_i - x_j). For the
exponential F is D(x), for the logarithm 1 / D(x), and for the power y^t it is t D(t x) / D(x).

With real vectors, a 2x2 block of Z^T E Z acts on the complex plane as w -> linear w +
mirrored conj(w). These two are scaled by f[a, b] and by f[a, conj b], so all products are real.
"""

cimport cython
from libc.math cimport M_LN2, cos, exp, frexp, log, sin

from .._kernels.threads cimport run_chunks
from .branch cimport modulus_of
from .images cimport take_powers
from .shim.matrices cimport multiply
from .shim.scalars cimport (
    abs2,
    conjugate,
    magnitude,
    make_complex,
    real,
    scalar,
    scaled,
    store,
    widen,
)
from .shim.workspace cimport (
    Workspace,
    close_workspace,
    matrix_at,
    new_complex_matrix,
    new_complexes,
    new_matrix,
    open_workspace,
)

cdef enum:
    # The difference of two exponentials keeps its digits if the points are over 1 / 2 apart. Up to
    # that distance d, (exp(d) - 1) / d needs this many terms.
    TERMS = 15


cdef struct Derivatives:
    Py_ssize_t n, each
    double complex *points
    double complex *logs  # NULL for the exponential
    double exponent       # of a power, and 0 for the logarithm
    char *chosen          # a mask of the members to differentiate, or NULL for all
    void *rows
    void *directions
    void *out
    bint is_complex, is_single


cdef struct Nodes:
    double complex *x
    double complex *y
    double complex *powers
    double exponent
    int paired  # real columns in pairs
    bint has_logs


cdef inline int differentiate_stack(Derivatives *job, Py_ssize_t count) except -1:
    """For `count` directions, counted through the whole stack."""
    cdef double seconds = (2e-8 + 3e-10 * job.n) * job.n * job.n
    return run_chunks(_chunk, job, count, job.n, seconds, not job.is_complex)


cdef inline int _chunk(void *argument, Py_ssize_t start, Py_ssize_t stop, int threads) except -1:
    cdef Derivatives *job = <Derivatives *>argument
    cdef Workspace work
    open_workspace(&work, threads)
    try:
        if job.is_complex and job.is_single:
            return _each(&work, job, start, stop, <cython.floatcomplex *>job.rows)
        if job.is_complex:
            return _each(&work, job, start, stop, <cython.doublecomplex *>job.rows)
        if job.is_single:
            return _each(&work, job, start, stop, <float *>job.rows)
        return _each(&work, job, start, stop, <double *>job.rows)
    finally:
        close_workspace(&work)


cdef inline int _each(
    Workspace *work, Derivatives *job, Py_ssize_t start, Py_ssize_t stop, scalar *rows
) except -1:
    """E and L are stored by rows. L^T is the derivative at A^T = conj(Z) T^T Z^T in E^T."""
    cdef Py_ssize_t n = job.n, k, i, j
    cdef scalar[::1, :] z = matrix_at(rows, n, n, n), result
    cdef scalar[::1, :] half = new_matrix(work, z, n, n), basis = z
    cdef double complex[::1, :] table = new_complex_matrix(work, n)
    cdef Nodes nodes = Nodes(&new_complexes(work, n)[0], &new_complexes(work, n)[0],
                             &new_complexes(work, n)[0], job.exponent, 0, job.logs != NULL)
    if scalar not in real:
        basis = new_matrix(work, z, n, n)
    with nogil:
        for k in range(start, stop):
            if job.chosen != NULL and not job.chosen[k // job.each]:
                continue
            if k == start or k % job.each == 0:
                z = matrix_at(rows + k // job.each * n * n, n, n, n)
                _set_nodes(job, k // job.each, scalar in real, &nodes)
                if scalar in real:
                    basis = z
                else:
                    for j in range(n):
                        for i in range(n):
                            basis[i, j] = conjugate(z[i, j])
                _tabulate(&nodes, table)
            result = matrix_at(<scalar *>job.out + k * n * n, n, n, n)
            multiply(work, "NN", 1, matrix_at(<scalar *>job.directions + k * n * n, n, n, n),
                     basis, 0, half)
            multiply(work, "CN", 1, basis, half, 0, result)
            _scale(result, nodes.paired, table)
            multiply(work, "NN", 1, basis, result, 0, half)
            multiply(work, "NC", 1, half, basis, 0, result)
    return 0


cdef inline void _set_nodes(
    Derivatives *job, Py_ssize_t member, bint is_real, Nodes *nodes
) noexcept nogil:
    cdef double complex *points = job.points + member * job.n
    cdef double size
    cdef int largest = 0, power, j
    nodes.paired = 0
    if nodes.has_logs and job.exponent:
        take_powers(job.n, points, job.logs + member * job.n, job.exponent, nodes.powers)
    for j in range(job.n):
        nodes.paired += is_real and points[j].imag != 0
        frexp(modulus_of(points[j]), &power)
        largest = max(largest, power) if j else power
    for j in range(job.n):
        if nodes.has_logs:  # those relative to the largest are small, and so are their errors
            size = log(frexp(modulus_of(points[j]), &power))
            size += (power - largest) * M_LN2
            nodes.x[j] = make_complex(size, job.logs[member * job.n + j].imag)
            nodes.y[j] = points[j]
        else:
            nodes.x[j], size = points[j], exp(points[j].real)
            nodes.y[j] = make_complex(size * cos(points[j].imag), size * sin(points[j].imag))


cdef inline double complex _quotient(double complex x, double complex y) noexcept nogil:
    """x / y, at any scale."""
    cdef double size = magnitude(y)
    y = make_complex(y.real / size, y.imag / size)
    return scaled(x * y.conjugate(), 1 / abs2(y) / size)


cdef inline double complex _rise(
    double complex *y, int i, int j, double complex *run
) noexcept nogil:
    """D is the result over `run`, which is x_i - x_j on entry."""
    cdef double complex series = 1
    cdef int k
    if abs2(run[0]) > 0.25:
        return y[i] - y[j]
    for k in range(TERMS, 1, -1):
        series = series * scaled(run[0], 1.0 / k)
        series.real += 1
    run[0] = 1
    return series * y[j]


cdef inline double complex _difference(Nodes *nodes, int i, int j) noexcept nogil:
    cdef double complex run = nodes.x[i] - nodes.x[j], power_run = scaled(run, nodes.exponent)
    cdef double complex rise = _rise(nodes.y, i, j, &run)
    if not nodes.has_logs:
        return _quotient(rise, run)
    if not nodes.exponent:
        return _quotient(run, rise)
    if nodes.y[i] == 0 or nodes.y[j] == 0:  # where a power above one has the slope zero
        rise = nodes.y[i] + nodes.y[j]
        return rise if rise == 0 else _quotient(nodes.powers[i] + nodes.powers[j], rise)
    rise = _quotient(_rise(nodes.powers, i, j, &power_run), rise)
    return rise * _quotient(scaled(run, nodes.exponent), power_run)


cdef inline void _tabulate(Nodes *nodes, double complex[::1, :] table) noexcept nogil:
    """F, which is symmetric, but for the rows of second columns, whose points are conjugates."""
    cdef int i, j
    for j in range(table.shape[1]):
        for i in range(j + 1):
            if i >= nodes.paired or i % 2 == 0:
                table[i, j] = table[j, i] = _difference(nodes, i, j)
                if j % 2 and j < nodes.paired:
                    table[j - 1, i + 1] = table[i, j].conjugate() if i + 1 < j else table[i, j]


cdef inline void _scale(scalar[::1, :] g, int paired, double complex[::1, :] table) noexcept nogil:
    cdef Py_ssize_t n = g.shape[0], i, j
    for j in range(paired, n):
        for i in range(paired, n):
            store(&g[i, j], widen(g[i, j]) * table[i, j])
    if scalar in real:
        _scale_pairs(g, paired, table)


cdef inline void _scale_pairs(
    real[::1, :] g, int paired, double complex[::1, :] table
) noexcept nogil:
    """In A^T a pair turns the other way, which conjugates the factors."""
    cdef Py_ssize_t n = g.shape[0], i, j
    cdef double complex first, second, linear, mirrored
    for j in range(0, paired, 2):
        for i in range(0, paired, 2):
            first = scaled(make_complex(g[i, j], g[i + 1, j]), 0.5)
            second = scaled(make_complex(g[i + 1, j + 1], -g[i, j + 1]), 0.5)
            linear = (first + second) * table[i, j].conjugate()
            mirrored = (first - second) * table[i, j + 1].conjugate()
            g[i, j], g[i + 1, j] = <real>(linear + mirrored).real, <real>(linear + mirrored).imag
            g[i, j + 1] = <real>(mirrored - linear).imag
            g[i + 1, j + 1] = <real>(linear - mirrored).real
        for i in range(paired, n):
            linear = make_complex(g[j, i], g[j + 1, i]) * table[j, i].conjugate()
            g[j, i], g[j + 1, i] = <real>linear.real, <real>linear.imag
            linear = make_complex(g[i, j], g[i, j + 1]) * table[j, i]
            g[i, j], g[i, j + 1] = <real>linear.real, <real>linear.imag
