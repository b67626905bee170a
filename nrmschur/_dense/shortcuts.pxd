cpdef enum Shortcut:
    LANES = 1
    ONE_CALL = 2
    SMALL_SVD = 4
    TWISTED_SVD = 8
    WINDOWS = 16
    VALUES_ALONE = 32
    HALF_OF_VECTORS = 64
    EXP_SERIES = 128
    LOG_SERIES = 256
    SMALL_ROTATIONS = 512
    REAL_PRODUCTS = 1024


cpdef bint is_on(int shortcut) noexcept nogil
