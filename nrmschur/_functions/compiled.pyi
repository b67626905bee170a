from enum import IntFlag

from .._core.types import Array

class Doubt(IntFlag):
    UNDECIDED = 1
    SENSITIVE = 2
    AMBIGUOUS_PAIRS = 4

def place(
    points: Array,
    departures: Array,
    bounds: Array | None,
    rule: tuple[float, ...],
    logs: Array,
    blocks: Array,
    doubts: Array,
) -> int: ...
def rounding_level(n: int) -> float: ...
def screen(stack: Array, values: Array, departures: Array, flags: Array) -> None: ...
def label_components(stack: Array, labels: Array) -> None: ...
def make_skew(logs: Array, errors: Array) -> None: ...
def powers(points: Array, logs: Array, exponents: Array, images: Array) -> None: ...
def exponentials(values: Array, images: Array) -> None: ...
def are_real(images: Array, blocks: Array, noise: float) -> bool: ...
def assemble(
    rows: Array, images: Array, blocks: Array, out: Array, start: int, stop: int, threads: int
) -> None: ...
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
def exponentiate_by_series(
    stack: Array, is_normal: bool, out: Array, done: Array, start: int, stop: int, threads: int
) -> None: ...
