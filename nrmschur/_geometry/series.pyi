from .._core.types import Array

def small_logs(
    rotations: Array,
    radii: Array,
    polynomials: Array,
    logs: Array,
    done: Array,
    start: int,
    stop: int,
    threads: int,
) -> None: ...
