# The four element types, and arithmetic that reads the same for all of them.

cimport cython
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport fabs

ctypedef fused real:
    float
    double

ctypedef fused scalar:
    float
    double
    float complex
    double complex


cdef inline double precision(scalar[::1, :] like) noexcept nogil:
    if scalar is float or scalar is cython.floatcomplex:
        return FLT_EPSILON
    else:
        return DBL_EPSILON


cdef inline double complex make_complex(double re, double im) noexcept nogil:
    cdef double complex result = 0
    result.real = re
    result.imag = im
    return result


cdef inline double complex widen(scalar x) noexcept nogil:
    if scalar in real:
        return make_complex(x, 0)
    else:
        return make_complex(x.real, x.imag)


cdef inline void store(scalar *target, double complex x) noexcept nogil:
    """Round x to the target's type. A real target takes the real part."""
    if scalar in real:
        target[0] = <scalar>x.real
    else:
        target[0] = <scalar>x


cdef inline double abs2(scalar x) noexcept nogil:
    if scalar in real:
        return <double>x * x
    else:
        return <double>x.real * x.real + <double>x.imag * x.imag


cdef inline double complex scaled(double complex x, double factor) noexcept nogil:
    return make_complex(x.real * factor, x.imag * factor)


cdef inline double magnitude(scalar x) noexcept nogil:
    """|x| within a factor of sqrt(2), without a square that could overflow."""
    if scalar in real:
        return fabs(x)
    else:
        return max(fabs(x.real), fabs(x.imag))


cdef inline scalar conjugate(scalar x) noexcept nogil:
    if scalar in real:
        return x
    else:
        return x.conjugate()


cdef inline scalar times_real(scalar x, double factor) noexcept nogil:
    """In the precision of x."""
    if scalar in real:
        return x * <scalar>factor
    elif scalar is cython.floatcomplex:
        x.real, x.imag = x.real * <float>factor, x.imag * <float>factor
        return x
    else:
        return scaled(x, factor)
