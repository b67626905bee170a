"""
Side by side with SciPy
=======================

Decompose a rotation of order 500 and take its logarithm, with both libraries. The picture of
the times needs Matplotlib, and is left out without it.
"""

import time
from importlib.util import find_spec

import numpy as np
import scipy.linalg
from scipy.stats import special_ortho_group
from threadpoolctl import threadpool_limits

from nrmschur import normal_logm, normal_schur

rotation = special_ortho_group.rvs(500, random_state=0)
milliseconds = {}


# On a busy machine, threads would measure the scheduler and not the methods.
@threadpool_limits.wrap(1)
def report(function, rebuild):
    seconds = np.inf
    for _ in range(2):
        start = time.perf_counter()
        result = function(rotation)
        seconds = min(seconds, time.perf_counter() - start)
    error = np.linalg.norm(rebuild(result) - rotation) / np.linalg.norm(rotation)
    print(f"{function.__name__:>14}: {1000 * seconds:7.1f} ms, relative error {error:.1e}")
    assert error < 1e-12
    milliseconds[function.__name__] = 1000 * seconds
    return seconds


for ours, theirs, rebuild in [
    (normal_schur, scipy.linalg.schur, lambda tz: tz[1] @ tz[0] @ tz[1].T),
    (normal_logm, scipy.linalg.logm, scipy.linalg.expm),
]:
    speedup = report(theirs, rebuild) / report(ours, rebuild)
    print(f"{speedup:>15.1f} times as fast as SciPy, both on one thread\n")

if find_spec("matplotlib"):
    import matplotlib.pyplot as plt

    axes = plt.figure(figsize=(6, 3), layout="constrained").add_subplot()
    bars = axes.barh(list(milliseconds), list(milliseconds.values()), color=["gray", "C0"] * 2)
    axes.bar_label(bars, fmt="%.0f", padding=3)
    axes.set(xlabel="milliseconds", xlim=(0, 1.12 * max(milliseconds.values())))
    axes.invert_yaxis()
    plt.show()
