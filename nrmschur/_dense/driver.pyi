from enum import IntEnum

from .._core.types import Array

class Retry(IntEnum):
    CAREFUL_SVD = 1
    THOROUGH = 2
    QR_ITERATION = 4

def decompose(
    stack: Array,
    vectors: Array,
    values: Array,
    departures: Array,
    accepted: float,
    enough: float,
    start: int,
    stop: int,
    threads: int,
) -> int: ...
