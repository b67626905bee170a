from typing import Any

LOGARITHM: int
POWER: int
EXPONENTIAL: int

def function_of(
    a: object,
    kind: int,
    t: float,
    branch: object,
    tol: object,
    nonnormal: object,
    method: object,
    direction: object = ...,
) -> Any: ...
