from .._kernels.scalars cimport real


cdef void solve_two(
    real[::1, :] a, double real_axis, real[::1, :] z, double complex[::1] values
) noexcept nogil
