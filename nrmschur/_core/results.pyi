from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from .spectrum import Spectrum
from .types import Array

class Status(IntEnum):
    PENDING = 0
    DONE = 1
    DECOMPOSED = 2
    NOT_NORMAL = 3
    NOT_FINITE = 4

class Results:
    batch: tuple[int, ...]
    dtype: np.dtype[Any]
    is_done: bool
    is_real: bool
    eps: float
    tol: float
    accepted: float
    entrywise: bool
    def decompose(self) -> None: ...
    def adopt(self, spectrum: Spectrum, entrywise: bool) -> None: ...
    def schur(self, is_complex: bool) -> tuple[Array, Array]: ...
    def eigenvalues(self, values_only: bool) -> Array: ...
    def eigenvectors(self) -> Array: ...
    def move_to_front(self, chosen: Array, is_complex: bool) -> None: ...
    def members(self, status: Status) -> list[int]: ...
    def take_statuses(self, members: Sequence[int], part: Results) -> None: ...
    def departure(self, members: Sequence[int]) -> float: ...
    def spectrum(self) -> Spectrum: ...
