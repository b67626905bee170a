"""The dense route."""

from functools import partial

import numpy as np
import scipy.linalg as sl

from nrmschur._kernels import simd

from . import problems
from .common import LIBRARIES, Case, function, peak_bytes

SIZES = [10, 32, 100, 316, 1000, 2000, 4000]


class _Schur(Case):
    def decompose(self, library, a):
        self.a = a
        return partial(function(library, "schur"), a)

    def time_schur(self, *params):
        self.call()

    def track_residual(self, *params):
        return problems.errors(self.a, *self.call())[0]

    def track_orthogonality(self, *params):
        return problems.errors(self.a, *self.call())[1]

    def track_memory(self, *params):
        return peak_bytes(self.call) / self.a.nbytes

    track_residual.unit = track_orthogonality.unit = "relative error"
    track_memory.unit = "inputs"


class Rotations(_Schur):
    params = [LIBRARIES, SIZES, [1, 2]]
    param_names = ["library", "n", "threads"]

    def prepare(self, library, n, threads):
        self.threads = threads
        return self.decompose(library, problems.matrix("haar", n))


class Spectra(_Schur):
    params = [LIBRARIES, list(problems.FAMILIES), [100, 316]]
    param_names = ["library", "family", "n"]

    def prepare(self, library, family, n):
        return self.decompose(library, problems.matrix(family, n))


class RealShare(_Schur):
    """The paper's sweep over the share of real eigenvalues."""

    params = [LIBRARIES, [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]]
    param_names = ["library", "share"]

    def prepare(self, library, share):
        rng = np.random.default_rng(0)
        pairs = problems.disc(rng, round(300 * (1 - share)))
        return self.decompose(library, problems.with_spectrum(rng, 600, pairs))


class Kernels(_Schur):
    params = [["avx512", "avx2", "portable", "scipy"], [100, 1000]]
    param_names = ["variant", "n"]

    def prepare(self, variant, n):
        if variant != "scipy":
            if variant not in simd.variants():
                raise NotImplementedError  # asv skips it
            simd.use_variant(variant)
        return self.decompose(variant, problems.matrix("haar", n))


class Yardsticks(Case):
    """What the machine can do on the same sizes."""

    params = [["gemm", "hessenberg", "eigh"], SIZES]
    param_names = ["routine", "n"]

    def prepare(self, routine, n):
        a = np.asfortranarray(problems.matrix("haar", n))
        return {
            "gemm": partial(sl.blas.dgemm, 1.0, a, a),
            "hessenberg": partial(sl.hessenberg, a, calc_q=True),
            "eigh": partial(sl.eigh, a + a.T, driver="evd"),
        }[routine]

    def time_routine(self, *params):
        self.call()


class Functions(Case):
    params = [LIBRARIES, ["eig", "eigvals", "logm", "sqrtm"], [10, 100, 316, 1000]]
    param_names = ["library", "function", "n"]

    def prepare(self, library, name, n):
        return partial(function(library, name), problems.matrix("haar", n))

    def time_function(self, *params):
        self.call()

    def peakmem_function(self, *params):
        self.call()


class Stacks(Case):
    params = [["nrmschur", "numpy"], [3, 10, 50], [1, 2]]
    param_names = ["library", "n", "threads"]

    def prepare(self, library, n, threads):
        self.threads = threads
        eig = np.linalg.eig if library == "numpy" else function(library, "eig")
        return partial(eig, problems.rotations(n, 250000 // n**2))

    def time_stack(self, *params):
        self.call()

    def peakmem_stack(self, *params):
        self.call()
