from .._core.types import Array

MAX_ORDER: int

def are_rotations(stack: Array, limit: float) -> bool: ...
def spatial_logs(stack: Array, logs: Array, clearances: Array) -> None: ...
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
