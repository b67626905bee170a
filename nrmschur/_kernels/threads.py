"""The thread policy: the BLAS limit says how many threads to use, and they are our own.

BLAS threads spin while they wait, which makes many short calls collapse on a busy machine, or
while the workers of NumPy's copy of the library are still spinning. So BLAS is held at one
thread, and the work is shared among threads that sleep.
"""

import os
import threading
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from .parallel import for_each

_SETTERS = [
    f"{prefix}openblas_set_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_", "_64")
]
_MAX_UNTHREADED_ORDER = 16  # no BLAS starts threads for such a matrix
_MIN_THREADED_ORDER = 400  # below this, threads within one matrix do not pay
_MIN_CHUNK_SECONDS = 5e-4  # several times the cost of waking a thread
_MAX_CHUNK_SECONDS = 2e-2  # Ctrl-C is seen between chunks
_CHUNKS_PER_THREAD = 8  # evens out threads that get unequal shares of the processor


class _Dial(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], object]


def _find_dials() -> list[_Dial]:
    """The limits of the loaded BLAS libraries, or none at all if one is not a plain OpenBLAS.

    Other libraries keep a limit for each thread, and are left to do their own threading. The
    setter is the library's own: threadpoolctl's obeys only the first thread that used it, so
    calling it from here could lock the user's thread out.
    """
    dials = []
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        setters = [f for name in _SETTERS if (f := getattr(library.dynlib, name, None))]
        if not setters or getattr(library, "threading_layer", None) == "openmp":
            return []
        dials.append(_Dial(library.get_num_threads, setters[0]))
    return dials


class _SerialBlas:
    """Holds BLAS at one thread, and gives the number of threads that are ours to use.

    The limit belongs to the process: the first of overlapping calls lowers it, the last restores.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders: list[int] = []
        self._limits: list[int] = []

    @cached_property
    def _dials(self) -> list[_Dial]:
        return _find_dials()

    def __enter__(self) -> int:
        with self._lock:
            if not self._holders:
                self._limits = [dial.get() for dial in self._dials]
                self._set(lowered=True)
            self._holders.append(threading.get_ident())
            return min(self._limits, default=1)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders.remove(threading.get_ident())
            if not self._holders:
                self._set(lowered=False)

    def _set(self, lowered: bool) -> None:
        for dial, limit in zip(self._dials, self._limits, strict=True):
            if limit > 1:
                dial.set(1 if lowered else limit)

    def before_fork(self) -> None:
        self._lock.acquire()

    def after_fork_in_parent(self) -> None:
        self._lock.release()

    def after_fork_in_child(self) -> None:
        """Only the forking thread lives on, so the others' calls will never end."""
        held = bool(self._holders)
        self._holders = [ident for ident in self._holders if ident == threading.get_ident()]
        if held and not self._holders:
            self._set(lowered=False)
        self._lock.release()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=serial_blas.before_fork,
        after_in_parent=serial_blas.after_fork_in_parent,
        after_in_child=serial_blas.after_fork_in_child,
    )


def spread(work: Callable[[int, int, int], object], count: int, n: int, seconds: float) -> None:
    """Call work(start, stop, threads) on chunks of a stack whose members take `seconds` each."""
    if count == 1 and n <= _MAX_UNTHREADED_ORDER:
        work(0, 1, 1)
        return
    with serial_blas as threads:
        size = count * seconds / (threads * _CHUNKS_PER_THREAD) if threads > 1 else count * seconds
        step = int(min(max(size, _MIN_CHUNK_SECONDS), _MAX_CHUNK_SECONDS) / seconds) + 1
        inner = threads if n >= _MIN_THREADED_ORDER else 1

        def chunk(index: int) -> None:
            work(index * step, min((index + 1) * step, count), inner)

        for_each(chunk, -(-count // step), threads // inner)
