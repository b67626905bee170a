"""What all benchmarks share."""

import tracemalloc

import scipy.linalg
from threadpoolctl import threadpool_limits

import nrmschur

LIBRARIES = ["nrmschur", "scipy"]


def function(library, name):
    return (
        getattr(scipy.linalg, name) if library == "scipy" else getattr(nrmschur, f"normal_{name}")
    )


def peak_bytes(call):
    """The most memory that the call holds at once, results included."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


class Case:
    """Times the call that a subclass's `prepare` returns, on one thread unless it sets more."""

    threads = 1

    def setup(self, *params):
        self.call = self.prepare(*params)
        self.limit = threadpool_limits(self.threads)

    def teardown(self, *params):
        self.limit.restore_original_limits()


class Comparison(Case):
    """For `rows` that map a label to the peer's name, and a function that returns both calls."""

    param_names = ["library", "case"]

    def prepare(self, library, label):
        return self.rows[label][1]()[library == "peer"]
