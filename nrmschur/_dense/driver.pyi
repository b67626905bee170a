from .._core.types import Array
from .attempts import Retry as Retry

LANE_ORDER: int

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
    in_lanes: bool = ...,
    values_only: bool = ...,
) -> int: ...
