from .._core.types import Array

def exponentials(
    stack: Array, is_normal: bool, out: Array, done: Array, start: int, stop: int, threads: int
) -> None: ...
