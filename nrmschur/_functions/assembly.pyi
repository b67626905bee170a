from .._core.types import Array

def are_real(images: Array, blocks: Array, noise: float) -> bool: ...
def assemble(
    rows: Array,
    images: Array,
    blocks: Array,
    offsets: Array | None,
    out: Array,
    start: int,
    stop: int,
    threads: int,
) -> None: ...
