from .._core.types import Array

def differentiate(
    rows: Array,
    points: Array,
    logs: Array | None,
    directions: Array,
    out: Array,
    start: int,
    stop: int,
    threads: int,
) -> None: ...
