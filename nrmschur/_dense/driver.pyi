from collections.abc import Callable
from enum import IntFlag

from .._core.results import Results
from .._core.spectrum import Spectrum
from .._core.types import Array

class Retry(IntFlag):
    CHOLESKY_QR = 1
    ALL_COUPLINGS = 2
    QR_ITERATION = 4
    TRIANGULAR = 8
    LEFT_BATCH = 16
    NEEDED_VECTORS = 32

class Shortcut(IntFlag):
    BATCHED = 1
    EQUILIBRATION = 2
    SMALL_SVD = 4
    EIGENVALUES_ONLY = 8
    HALF_OF_VECTORS = 16
    EXP_SERIES = 32
    LOG_SERIES = 64
    SMALL_ROTATIONS = 128
    REAL_PRODUCTS = 256
    SINGLE_CORRECTION = 512
    LOW_RANK = 1024
    UNCORRECTED_VALUES = 2048

class Run(Results):
    retries: int
    by_lanczos: bool
    def in_double(self, members: list[int]) -> Run: ...
    def entries(self) -> Array: ...

def is_on(shortcut: int) -> bool: ...
def switch_off(shortcuts: int) -> None: ...
def start(a: object, tol: float) -> Run | None: ...
def resume(
    spectrum: Spectrum, batch: tuple[int, ...], tol: float, load: Callable[[], Array]
) -> Run: ...
def decompose(
    stack: Array, accepted: float, tol: float = ..., entrywise: bool = ...
) -> Spectrum: ...
