from .._core.types import Array
from .attempts import Retry as Retry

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
    entrywise: bool = ...,
) -> int: ...
