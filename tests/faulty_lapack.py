"""A program that gives the package a faulty bidiagonal SVD, and checks each recovery.

SciPy exports LAPACK as a table of pointers, which the package reads when it is imported.
"""

import ctypes

import numpy as np
from scipy.linalg import cython_lapack

api, pointer = ctypes.pythonapi, ctypes.c_void_p
api.PyCapsule_GetName.restype = api.PyCapsule_GetPointer.restype = pointer
api.PyCapsule_New.restype = ctypes.py_object
fault, callbacks = None, []


def spoil(name, count, order, left):
    """The routine has `count` arguments. `order` and `left` are the places of n and of U."""
    capsule = ctypes.py_object(cython_lapack.__pyx_capi__[name])
    signature = pointer(api.PyCapsule_GetName(capsule))
    kind = ctypes.CFUNCTYPE(None, *[pointer] * count)
    routine = kind(api.PyCapsule_GetPointer(capsule, signature))
    number = ctypes.c_float if name[0] == "s" else ctypes.c_double

    def faulty(*arguments):
        routine(*arguments)
        n, lead = (ctypes.c_int.from_address(arguments[i]).value for i in (order, left + 1))
        u = np.ctypeslib.as_array((number * lead * n).from_address(arguments[left]))[:, :n]
        if fault == "nan":
            u[0, 0] = np.nan
        elif name.endswith("bdsdc") and fault == "mixed":
            u[[0, -1]] = u[[-1, 0]]
        elif name.endswith("bdsdc"):
            u[0] += 0.001 * u[-1]
            ctypes.c_int.from_address(arguments[-1]).value = fault == "info"

    callbacks.append((kind(faulty), capsule))
    cython_lapack.__pyx_capi__[name] = api.PyCapsule_New(callbacks[-1][0], signature, None)


if __name__ == "__main__":
    for precision in "sd":
        spoil(f"{precision}bdsdc", 14, 2, 5)
        spoil(f"{precision}bdsqr", 15, 1, 9)

    from matrices import check_schur, retries, rotation

    from nrmschur._dense.driver import Retry

    recoveries = {
        "info": 0,
        "vectors": Retry.BDSQR,
        "mixed": Retry.ALL_COUPLINGS,
        "nan": Retry.BDSQR | Retry.QR_ITERATION,
    }
    for fault, expected in recoveries.items():
        for n, dtype in (240, "d"), (211, "d"), (211, "f"):
            a = np.random.default_rng(n).standard_normal((n, n)).astype(dtype)
            check_schur(rotation(n).astype(dtype))
            check_schur(a - a.T)
            assert retries(a - a.T) == expected, (fault, n, dtype)
