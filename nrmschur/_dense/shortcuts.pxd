cpdef enum Shortcut:
    BATCHED = 1
    EQUILIBRATION = 2
    SMALL_SVD = 4
    EIGENVALUES_ONLY = 8
    HALF_OF_VECTORS = 16
    EXP_SERIES = 32
    LOG_SERIES = 64
    SMALL_ROTATIONS = 128
    REAL_PRODUCTS = 256


cpdef bint is_on(int shortcut) noexcept nogil
