"""
Modes of a square membrane
==========================

Finite elements turn a vibrating structure into ``K x = w M x``, where ``K`` is the stiffness, ``M``
the mass and ``w`` the squared frequency. A symmetric structure has modes that share a frequency.
``normal_eigsh`` finds all of them, with shapes that are orthonormal in the mass.

Here the edge of the membrane is free, so it can also move as a whole. That mode has ``w = 0`` and
makes ``K`` singular, and ``sigma=0`` works all the same.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

from nrmschur import normal_eigsh

# Linear elements on the unit interval, and their products on the square.
n = 60
difference = sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(n, n + 1))
total = abs(difference)
stiffness_1d = n * difference.T @ difference
mass_1d = (total.T @ total + sparse.diags_array(total.sum(axis=0))) / (6 * n)
stiffness = sparse.kron(stiffness_1d, mass_1d) + sparse.kron(mass_1d, stiffness_1d)
mass = sparse.kron(mass_1d, mass_1d)

w, modes = normal_eigsh(stiffness, 8, mass, sigma=0)

# The membrane itself has w = pi^2 (i^2 + j^2).
assert np.allclose(w / np.pi**2, [0, 1, 1, 2, 4, 4, 5, 5], atol=0.01)
assert np.allclose(modes.T @ mass @ modes, np.eye(8))

figure, axes = plt.subplots(2, 4, figsize=(7, 4), layout="constrained")
for ax, value, mode in zip(axes.flat, w, modes.T, strict=True):
    height = abs(mode).max()
    ax.imshow(mode.reshape(n + 1, n + 1), cmap="RdBu_r", vmin=-height, vmax=height)
    ax.set(title=f"w = {abs(value) / np.pi**2:.2f} π²", xticks=[], yticks=[])
plt.show()
