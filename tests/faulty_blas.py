"""A program that spoils the package's bidiagonal SVD, and checks each recovery.

SciPy exports BLAS as a table of pointers, which the package reads when it is imported. At the
orders below, its first two calls of gemm form the upper and the lower half of V.
"""

import ctypes

import numpy as np
from scipy.linalg import cython_blas

api, pointer = ctypes.pythonapi, ctypes.c_void_p
api.PyCapsule_GetName.restype = api.PyCapsule_GetPointer.restype = pointer
api.PyCapsule_New.restype = ctypes.py_object
faults, callbacks = [], []  # each call of gemm uses up one fault


def skew_a_vector(v):
    v[0] += 0.001 * v[-1]


def swap_vectors(v):
    v[[0, -1]] = v[[-1, 0]]


def put_nan(v):
    v[0, 0] = np.nan


def spoil(name, number):
    capsule = ctypes.py_object(cython_blas.__pyx_capi__[name])
    signature = pointer(api.PyCapsule_GetName(capsule))
    kind = ctypes.CFUNCTYPE(None, *[pointer] * 13)
    gemm = kind(api.PyCapsule_GetPointer(capsule, signature))

    def faulty(*arguments):
        gemm(*arguments)
        m, n, lead = (ctypes.c_int.from_address(arguments[i]).value for i in (2, 3, 12))
        if faults:
            faults.pop()(
                np.ctypeslib.as_array((number * lead * n).from_address(arguments[11]))[:, :m]
            )

    callbacks.append((kind(faulty), capsule))
    cython_blas.__pyx_capi__[name] = api.PyCapsule_New(callbacks[-1][0], signature, None)


if __name__ == "__main__":
    spoil("sgemm", ctypes.c_float)
    spoil("dgemm", ctypes.c_double)

    from matrices import check_schur, retries, rotation
    from thread_limits import limited_to

    from nrmschur._dense.driver import Retry

    recoveries = {
        skew_a_vector: Retry.CHOLESKY_QR,
        swap_vectors: Retry.ALL_COUPLINGS,
        put_nan: Retry.QR_ITERATION,
    }
    with limited_to(1):  # after gees, the vectors of a complex symmetric matrix are not real
        faults.append(put_nan)
        check_schur(rotation(150) * np.exp(1j * np.arange(150)) @ rotation(150).T)
        assert not faults
    for fault, expected in recoveries.items():
        for n, dtype in (340, "d"), (311, "d"), (311, "f"):
            a = np.random.default_rng(n).standard_normal((n, n)).astype(dtype)
            with limited_to(1):
                for matrix in rotation(n).astype(dtype), a - a.T:
                    faults += [fault] * 2
                    check_schur(matrix)
                faults += [fault] * 2
                assert retries(a - a.T) == expected, (fault, n, dtype)
