"""
The root of a gate
==================

The Toffoli gate has the eigenvalue 1 seven times, and -1 once. Its cube root is unitary too, and
acts on the same two states. The picture shows the sizes of the entries.
"""

import matplotlib.pyplot as plt
import numpy as np

from nrmschur import normal_fractional_matrix_power

toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
root = normal_fractional_matrix_power(toffoli, 1 / 3)

print(root[6:, 6:].round(3))
assert np.allclose(root.conj().T @ root, np.eye(8))
assert np.allclose(root @ root @ root, toffoli)

_, panels = plt.subplots(1, 2, figsize=(6, 3), layout="constrained")
for axes, title, gate in zip(panels, ["Toffoli", "its cube root"], [toffoli, root], strict=True):
    axes.imshow(abs(gate), cmap="Blues")
    axes.set(title=title)
plt.show()
