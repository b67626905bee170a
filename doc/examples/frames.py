"""
A geodesic between frames
=========================

Each frame is a pair of orthonormal vectors in space. The geodesic carries one to the other.
"""

import matplotlib.pyplot as plt
import numpy as np

from nrmschur import stiefel_exp, stiefel_log

start = np.eye(3, 2)
end = np.array([[1, -2], [2, -1], [2, 2]]) / 3

times = np.linspace(0, 1, 13)
path = stiefel_exp(start, times[:, None, None] * stiefel_log(start, end))
assert np.allclose(path[-1], end)
assert np.allclose(path.mT @ path, np.eye(2))

axes = plt.figure(figsize=(5, 4), layout="constrained").add_subplot(projection="3d")
for column, color in enumerate(["C0", "C1"]):
    tips = path[:, :, column]
    axes.plot(*tips.T, color=color, label=f"column {column}")
    for time, tip in zip(times, tips, strict=True):
        axes.plot(*np.outer(tip, [0, 1]), color=color, alpha=0.15 + 0.85 * time)
axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=[0, 1], aspect="equal")
axes.legend(title="darker is later")
plt.show()
