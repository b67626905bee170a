from .._core.types import Array

def add_skew_product(
    rows: Array, columns: Array, entries: Array, factor: float, x: Array, y: Array
) -> None: ...
def chebyshev_step(
    starts: Array, columns: Array, entries: Array, center: float, factor: float, x: Array, y: Array
) -> None: ...
