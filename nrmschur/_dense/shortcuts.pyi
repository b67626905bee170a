from enum import IntEnum

class Shortcut(IntEnum):
    BATCHED = 1
    EQUILIBRATION = 2
    SMALL_SVD = 4
    EIGENVALUES_ONLY = 8
    HALF_OF_VECTORS = 16
    EXP_SERIES = 32
    LOG_SERIES = 64
    SMALL_ROTATIONS = 128
    REAL_PRODUCTS = 256

def is_on(shortcut: int) -> bool: ...
def switch_off(shortcuts: int) -> None: ...
