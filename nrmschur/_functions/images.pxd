"""The logarithms, powers and exponentials of eigenvalues. Arrays are C-contiguous and not empty."""

from libc.math cimport NAN, cos, exp, pow, sin

from .branch cimport modulus_of
from .shim.scalars cimport make_complex


cdef inline void zero_log_moduli(int n, double complex *logs, double error) noexcept nogil:
    """Take all |value| for one if that changes log A by at most `error` / 2 of its norm. The
    logarithm of a unitary matrix is then exactly skew-Hermitian."""
    cdef double log_modulus = 0, angle = 0
    cdef int j
    for j in range(n):
        log_modulus += logs[j].real * logs[j].real
        angle += logs[j].imag * logs[j].imag
    for j in range(n if 4 * log_modulus <= angle * error * error else 0):
        logs[j].real = 0


cdef inline void take_powers(
    int n, double complex *points, double complex *logs, double t, double complex *images
) noexcept nogil:
    cdef double modulus, angle
    cdef int j
    for j in range(n):
        modulus, angle = modulus_of(points[j]), t * logs[j].imag
        modulus = pow(modulus, t) if modulus or t >= 0 else NAN
        images[j] = make_complex(modulus * cos(angle), modulus * sin(angle) if angle else 0)


cdef inline void take_exponentials(
    Py_ssize_t n, double complex *values, double complex *images
) noexcept nogil:
    cdef double growth, y
    cdef Py_ssize_t j
    for j in range(n):
        y = values[j].imag
        if j and y and values[j] == values[j - 1].conjugate():
            images[j] = images[j - 1].conjugate()
        else:
            growth = exp(values[j].real)
            images[j] = make_complex(growth * cos(y), growth * sin(y) if y else 0)
