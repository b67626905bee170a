from typing import Any

SPECTRUM: int
SCHUR: int
EIG: int
VALUES: int

def decompose(a: object, form: int, tol: object, nonnormal: object, method: object) -> Any: ...
