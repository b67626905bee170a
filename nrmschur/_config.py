"""show_config."""

import platform

import numpy as np
import scipy
import threadpoolctl

from ._kernels import blas_limit, pool, simd, threads
from ._version import __version__


def show_config() -> None:
    """Print the versions, the BLAS, the SIMD kernels in use and the thread limit.

    Include this in a report of a wrong result or of poor speed.

    Examples
    --------
    >>> import nrmschur
    >>> nrmschur.show_config()  # doctest: +ELLIPSIS
    nrmschur: ...
    """
    controls = blas_limit.find()
    lines = {
        "nrmschur": __version__,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
        "threadpoolctl": threadpoolctl.__version__,
        "BLAS": _blas(controls),
        "SIMD": f"{simd.variant()} (available: {', '.join(simd.variants())})",
        "Thread limit": f"{threads.limit()} (at most {pool.permits()} are used)",
        "Limit of BLAS": _effect_on_blas(controls),
    }
    print(*(f"{name}: {value}" for name, value in lines.items()), sep="\n")


def _blas(controls: blas_limit.Controls) -> str:
    """SciPy's, which may be one of several in the process."""
    for library in threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers:
        if controls.get and blas_limit.controls_of(library.dynlib).get == controls.get:
            details = library.version, getattr(library, "architecture", None)
            return " ".join(filter(None, [library.internal_api, *details]))
    return str(scipy.show_config("dicts")["Build Dependencies"]["blas"]["name"])


def _effect_on_blas(controls: blas_limit.Controls) -> str:
    if controls.set_process:
        return "lowered to one for the whole process while our threads work"
    if controls.set_thread or controls.swap_thread:
        return "lowered to one only for the threads at work"
    return "cannot be set, so BLAS chooses its own threads for large matrices"
