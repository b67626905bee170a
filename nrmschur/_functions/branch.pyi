from enum import IntEnum

from .._core.types import Array

class Doubt(IntEnum):
    UNDECIDED = 1
    SENSITIVE = 2
    MANY_TWINS = 4

def place(
    points: Array,
    departures: Array,
    bars: Array | None,
    rule: tuple[float, ...],
    logs: Array,
    blocks: Array,
    doubts: Array,
) -> int: ...
