"""The figure of method.rst: the steps on a rotation of order 6, with SciPy's routines."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg as sl
from scipy.stats import special_ortho_group

a = special_ortho_group.rvs(6, random_state=3)
omega = (a - a.T) / 2
tridiagonal, q = sl.hessenberg(omega, calc_q=True)
b = tridiagonal[1::2, ::2]
u, _, vt = sl.svd(b)
z = np.empty((6, 6))
z[:, ::2], z[:, 1::2] = q[:, ::2] @ vt.T, q[:, 1::2] @ u
assert np.allclose(z.T @ a @ z * (1 - np.kron(np.eye(3), np.ones((2, 2)))), 0)

steps = {
    "A": a,
    "1. its skew part Ω": omega,
    "2.1 tridiagonal QᵀΩQ": tridiagonal,
    "2.2 bidiagonal B": b,
    "3, 4. ZᵀΩZ": z.T @ omega @ z,
    "6. T = ZᵀAZ": z.T @ a @ z,
}
_, panels = plt.subplots(2, 3, figsize=(6.4, 4.6), layout="constrained")
for axes, (title, matrix) in zip(panels.flat, steps.items(), strict=True):
    axes.imshow(np.ma.masked_inside(matrix, -1e-12, 1e-12), cmap="coolwarm", vmin=-1, vmax=1)
    axes.set(title=title, xticks=[], yticks=[])
