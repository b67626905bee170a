from collections.abc import Callable, Sequence
from enum import IntEnum, IntFlag

from .._core.spectrum import Spectrum
from .._core.types import Array

BATCHED_ORDER: int

class Status(IntEnum):
    DONE = 1
    DECOMPOSED = 2
    NOT_NORMAL = 3
    NOT_FINITE = 4

class Retry(IntFlag):
    BDSQR = 1
    ALL_COUPLINGS = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32

class Run:
    batch: tuple[int, ...]
    is_done: bool
    is_real: bool
    tol: float
    accepted: float
    entrywise: bool
    retries: int
    def decompose(self) -> None: ...
    def adopt(self, spectrum: Spectrum, entrywise: bool) -> None: ...
    def schur(self, is_complex: bool) -> tuple[Array, Array]: ...
    def eigenvalues(self, values_only: bool) -> Array: ...
    def eigenvectors(self) -> Array: ...
    def move_to_front(self, chosen: Array, is_complex: bool) -> None: ...
    def members(self, status: Status) -> list[int]: ...
    def departure(self, members: Sequence[int]) -> float: ...
    def entries(self) -> Array: ...
    def spectrum(self) -> Spectrum: ...

def start(a: object, tol: float) -> Run | None: ...
def resume(
    spectrum: Spectrum, batch: tuple[int, ...], tol: float, load: Callable[[], Array]
) -> Run: ...
def decompose(
    stack: Array, accepted: float, tol: float = ..., entrywise: bool = ...
) -> Spectrum: ...
