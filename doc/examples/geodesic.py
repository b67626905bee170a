"""
A geodesic between rotations
============================

The shortest path from the rotation ``P`` to ``Q`` is ``P (PᵀQ)ᵗ`` for ``t`` from 0 to 1. One
decomposition gives all its points. The picture shows where they send the three axes.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import special_ortho_group

from nrmschur import normal_fractional_matrix_power, rotation_distance

first, last = special_ortho_group.rvs(3, size=2, random_state=0)
path = first @ normal_fractional_matrix_power(first.T @ last, np.linspace(0, 1, 21))

assert np.allclose(path[-1], last)
assert np.allclose(rotation_distance(path[:-1], path[1:]), rotation_distance(first, last) / 20)

axes = plt.figure(figsize=(5, 4), layout="constrained").add_subplot(projection="3d")
for tips, color in zip(path.transpose(2, 0, 1), ["C0", "C1", "C2"], strict=True):
    axes.plot(*tips.T, ".-", color=color)
    axes.plot(*np.outer(tips[0], [0, 1]), ":", color=color)
    axes.plot(*np.outer(tips[-1], [0, 1]), color=color)
axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=[-1, 0, 1], aspect="equal")
axes.set(title="from the dotted axes to the solid ones")
plt.show()
