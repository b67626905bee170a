"""
A Takagi factorization
======================

A complex symmetric matrix is ``U diag(s) Uᵀ`` with a unitary ``U``. Finding ``U`` takes a symmetric
root of a symmetric unitary matrix, so this asks for the principal branch. The picture shows
the sizes of the entries: the vectors of the SVD leave a full block at a repeated singular value.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import unitary_group

from nrmschur import normal_sqrtm

basis = unitary_group.rvs(5, random_state=0)
a = basis * [3, 2, 2, 2, 1] @ basis.T  # repeated singular values are the hard case

left, s, right = np.linalg.svd(a)
# This unitary matrix is symmetric and commutes with diag(s). So does its principal root.
phases = left.conj().T @ right.T
u = left @ normal_sqrtm(phases, branch="principal", nonnormal="raise")

assert np.allclose(u.conj().T @ u, np.eye(5))
assert np.allclose(u * s @ u.T, a)
print("singular values:", s.round(12))

_, panels = plt.subplots(1, 3, figsize=(7, 2.6), layout="constrained")
bases = {"A": np.eye(5), "in the SVD's basis": left, "in Takagi's basis": u}
for axes, (title, q) in zip(panels, bases.items(), strict=True):
    axes.imshow(abs(q.conj().T @ a @ q.conj()), cmap="Blues", vmin=0, vmax=3)
    axes.set(title=title, xticks=[], yticks=[])
plt.show()
