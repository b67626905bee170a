from .._kernels.scalars cimport real
from .parts cimport Parts


cdef void solve_two(
    real[::1, :] a, double real_axis, real[::1, :] z, double complex[::1] values
) noexcept nogil
cdef bint cosines_from_sines(double complex[::1] values, Parts *parts, double goal) noexcept nogil
