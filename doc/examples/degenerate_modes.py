"""
Degenerate modes that eigsh misses
==================================

On a periodic cube, many modes of the Laplacian share an eigenvalue. A search from one vector sees
each eigenvalue once, and finds further copies only through rounding errors. So ``eigsh`` can fill
its answer with higher modes, without a warning. ``normal_eigsh`` searches until the chance that one
is missing is under 1e-6.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from nrmschur import normal_eigsh

n, k = 16, 19
shift = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
ring = 2 * sparse.eye_array(n) - shift - shift.T
laplacian = sparse.kronsum(sparse.kronsum(ring, ring), ring) + sparse.eye_array(n**3)

levels = 2 - 2 * np.cos(2 * np.pi * np.arange(n) / n)
exact = np.sort(1 + levels + levels[:, None] + levels[:, None, None], axis=None)[:k]

start = np.random.default_rng(0).standard_normal(n**3)
theirs = np.sort(eigsh(laplacian, k, which="SA", v0=start, tol=1e-8)[0])
ours = normal_eigsh(laplacian, k, which="SA", v0=start, tol=1e-8)[0]
assert np.allclose(ours, exact)
print(f"eigsh has {np.sum(~np.isclose(theirs, exact))} of {k} eigenvalues wrong")

plt.figure(figsize=(6, 3.5), layout="constrained")
plt.plot(exact, "k_", markersize=14, label="exact")
plt.plot(ours, "o", label="normal_eigsh")
plt.plot(theirs, "x", label="eigsh")
plt.xticks(range(0, k, 2))
plt.xlabel("mode")
plt.ylabel("eigenvalue")
plt.legend()
plt.show()
