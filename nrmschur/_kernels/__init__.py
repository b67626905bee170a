"""What the steps are built from: views, SIMD, products, LAPACK, scratch memory and threads."""

from importlib import import_module

from scipy.linalg import cython_blas

# A capsule's name is the C signature of the routine that it holds.
if "(char *, char *, int *," not in repr(cython_blas.__pyx_capi__["dgemm"]):
    raise ImportError(
        "nrmschur calls BLAS with 32-bit integers, but this SciPy exposes a 64-bit (ILP64) "
        "interface. Install a standard SciPy build, such as the wheels on PyPI."
    )

try:
    import_module(".cython_support", __name__)
except ModuleNotFoundError as error:
    raise ImportError(
        "This nrmschur is a source folder without its compiled modules. Start Python in another "
        "folder, or make the editable install that the README describes."
    ) from error
