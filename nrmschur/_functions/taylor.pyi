from .._core.types import Array

def small_exponentials(
    stack: Array, out: Array, done: Array, start: int, stop: int, threads: int
) -> None: ...
