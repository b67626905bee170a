"""Finding the thread limit of the BLAS that SciPy calls, which is the one that we call."""

import ctypes
import os
import sys
from typing import Any, NamedTuple

from scipy.linalg import cython_blas
from threadpoolctl import ThreadpoolController

_AFFIXES = [(prefix, suffix) for prefix in ("scipy_", "") for suffix in ("", "64_", "_64")]
_OPENMP = 2  # what openblas_get_parallel returns for such a build


class Controls(NamedTuple):
    """Addresses in the library, or 0 for what it does not have.

    These are its own functions. threadpoolctl's setter obeys only the first thread that used it,
    so calling that one could lock the user's thread out.
    """

    get: int = 0  # int get(void)
    set_process: int = 0  # void set(int), for all threads
    variable: int = 0  # the int that set_process writes
    set_thread: int = 0  # void set(int), for the calling thread
    swap_thread: int = 0  # int swap(int): the same, and returns what restores the old setting


def find() -> Controls:
    return controls_of(_library())


def _library() -> Any:
    if sys.platform != "win32":
        return ctypes.CDLL(cython_blas.__file__)  # look-ups go on into the libraries that it needs
    loaded = ThreadpoolController().select(user_api="blas").lib_controllers
    own = [library for library in loaded if "scipy.libs" in library.filepath] or loaded
    return own[0].dynlib if own else None


def controls_of(library: Any) -> Controls:
    def address(name: str) -> int:
        symbol = getattr(library, name, None)
        return 0 if symbol is None else ctypes.cast(symbol, ctypes.c_void_p).value or 0

    if get := address("bli_thread_get_num_threads"):
        setter, version = address("bli_thread_set_num_threads"), library.bli_info_get_version_str
        version.restype = ctypes.c_char_p
        # From version 1.0 on, BLIS keeps a limit for each thread.
        return (
            Controls(get, setter)
            if version().startswith(b"0.")
            else Controls(get, set_thread=setter)
        )
    if get := address("MKL_Get_Max_Threads"):
        return Controls(get, swap_thread=address("MKL_Set_Num_Threads_Local"))
    for prefix, suffix in _AFFIXES:
        if get := address(f"{prefix}openblas_get_num_threads{suffix}"):
            is_openmp = getattr(library, f"{prefix}openblas_get_parallel{suffix}")() == _OPENMP
            if is_openmp:
                return Controls(
                    address("omp_get_max_threads"), set_thread=address("omp_set_num_threads")
                )
            setter = address(f"{prefix}openblas_set_num_threads{suffix}")
            return Controls(get, setter, address("blas_cpu_number"))
    # Whether its limit is the process's or a thread's depends on its back end, so it is only read.
    return Controls(address("flexiblas_get_num_threads"))


def default_limit() -> int:
    """For a BLAS that has no limit of its own, such as Accelerate."""
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        first = os.environ.get(name, "").partition(",")[0].strip()
        if first.isdecimal() and int(first):
            return int(first)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
