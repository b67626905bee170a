"""The Lanczos route."""

import time
from functools import partial

from scipy.sparse.linalg import LinearOperator, eigs

from nrmschur import normal_eigs

from . import problems
from .common import LIBRARIES, Case, peak_bytes

EIGS = {"nrmschur": normal_eigs, "scipy": eigs}


class Partial(Case):
    params = [LIBRARIES, list(problems.SEARCHES)]
    param_names = ["library", "search"]

    def prepare(self, library, name):
        return problems.search(library, name)

    def time_eigs(self, *params):
        self.call()


class Vibration(Case):
    """Ten modes, with a mass matrix."""

    params = [LIBRARIES, list(problems.STRUCTURES)]
    param_names = ["library", "structure"]

    def prepare(self, library, name):
        return problems.modes(library, name)

    def time_eigsh(self, *params):
        self.call()


class Evolution(Case):
    params = [LIBRARIES, list(problems.EVOLUTIONS)]
    param_names = ["library", "system"]

    def prepare(self, library, name):
        return problems.evolution(library, name)

    def time_expm_multiply(self, *params):
        self.call()


class Floquet(Case):
    """Nearest to a phase, from matvec alone. SciPy has no counterpart."""

    params = [[2048, 4096]]
    param_names = ["n"]

    def prepare(self, n):
        u = LinearOperator((n, n), problems.brickwork(n).dot, dtype=complex)
        return partial(normal_eigs, u, 6, sigma=1j)

    def time_eigs(self, n):
        self.call()

    def track_products(self, n):
        reports = []
        self.call(callback=reports.append)
        return reports[-1].products

    track_products.unit = "products"


class Scaling(Case):
    params = [LIBRARIES, [100_000, 300_000, 1_000_000]]
    param_names = ["library", "n"]

    def prepare(self, library, n):
        self.a = problems.chain_with_defects(n)
        return partial(EIGS[library], k=10, which="LI", ncv=40, rng=0)

    def track_memory(self, library, n):
        return peak_bytes(partial(self.call, self.a)) / (8 * n * 40)

    def track_time_per_product(self, library, n):
        counts = [0]

        def counted(x):
            counts[0] += 1
            return self.a @ x

        start = time.perf_counter()
        if library == "scipy":
            self.call(LinearOperator(self.a.shape, counted, dtype=float))
        else:
            self.call(self.a, callback=lambda progress: counts.append(progress.products))
        return (time.perf_counter() - start) / counts[-1] / n * 1e9

    track_memory.unit = "n * ncv numbers"
    track_time_per_product.unit = "nanoseconds per row"


class Full(Case):
    params = [LIBRARIES, list(problems.WHOLE)]
    param_names = ["library", "matrix"]

    def prepare(self, library, name):
        return problems.whole(library, name)

    def time_schur(self, *params):
        self.call()
