from enum import IntEnum

class Retry(IntEnum):
    CAREFUL_SVD = 1
    THOROUGH = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_LANES = 16
    NEEDED_VECTORS = 32
