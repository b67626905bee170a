from enum import IntFlag

from .._core.types import Array

BATCHED_ORDER: int

class Retry(IntFlag):
    BDSQR = 1
    ALL_COUPLINGS = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32

def decompose(
    stack: Array,
    vectors: Array,
    values: Array,
    departures: Array,
    accepted: float,
    tol: float,
    start: int,
    stop: int,
    threads: int,
    entrywise: bool = ...,
    may_batch: bool = ...,
    values_only: bool = ...,
) -> int: ...
