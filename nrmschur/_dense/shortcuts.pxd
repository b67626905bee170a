cpdef enum Shortcut:
    LANES = 1
    ONE_CALL = 2
    SMALL_SVD = 4
    WINDOWS = 8
    VALUES_ALONE = 16
    HALF_OF_VECTORS = 32
    EXP_SERIES = 64
    LOG_SERIES = 128
    SMALL_ROTATIONS = 256
    REAL_PRODUCTS = 512


cpdef bint is_on(int shortcut) noexcept nogil
