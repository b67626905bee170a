"""The processor's floating-point mode, which each thread has of its own.

JAX's threads, and PyTorch on request, flush subnormal numbers to zero. Our scaling relies on
gradual underflow, and on rounding to nearest.
"""

from libc.float cimport DBL_MIN


cdef extern from "<fenv.h>":
    ctypedef struct fenv_t:
        pass

    const fenv_t *FE_DFL_ENV
    int FE_TONEAREST
    int fegetenv(fenv_t *mode)
    int fesetenv(const fenv_t *mode)
    int fegetround()

cdef volatile double subnormal = DBL_MIN / 4  # volatile, so that the compiler cannot add it up


def call_in_default_mode(function, /, *args, **kwargs):
    """It is compiled so that Ctrl-C cannot come between the call and the mode's restoration."""
    if subnormal + subnormal > 0 and fegetround() == FE_TONEAREST:
        return function(*args, **kwargs)
    cdef fenv_t callers_mode
    fegetenv(&callers_mode)
    fesetenv(FE_DFL_ENV)
    try:
        return function(*args, **kwargs)
    finally:
        fesetenv(&callers_mode)
