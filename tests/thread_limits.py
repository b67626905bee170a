"""Setting and reading the thread limit, also where threadpoolctl lists no BLAS, as on a Mac."""

from contextlib import contextmanager

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from nrmschur._kernels import blas_limit, threads

LIBRARIES = ThreadpoolController().select(user_api="blas").lib_controllers
BLAS_HAS_LIMIT = bool(blas_limit.find().get)


def limits():
    """Those of the BLAS libraries, and ours if SciPy's has none."""
    own = set() if BLAS_HAS_LIMIT else {threads.limit()}
    return own | {library.num_threads for library in LIBRARIES}


@contextmanager
def limited_to(count):
    try:
        with threadpool_limits(count), pytest.MonkeyPatch.context() as patch:
            if not BLAS_HAS_LIMIT:  # then the limit comes from the environment
                patch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
                patch.setenv("OMP_NUM_THREADS", str(count))
                threads.use_controls(blas_limit.find())
            yield
    finally:
        threads.use_controls(blas_limit.find())
