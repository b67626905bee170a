"""
The fastest modes of a flow
===========================

Convection and diffusion on a periodic grid make a sparse normal matrix. Its eigenvalues of largest
imaginary part belong to the modes that oscillate fastest. The picture shows their eigenvalues, and
a corner of the first mode.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

from nrmschur import normal_eigs


def transport(n, wind, viscosity=0.05):
    shift = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    return wind * (shift - shift.T) + viscosity * (shift + shift.T - 2 * sparse.eye_array(n))


a = sparse.kronsum(transport(120, 1.0), transport(100, 0.6))
w, v = normal_eigs(a, 10, which="LI")

for mode in w[::2]:
    print(f"frequency {mode.imag:.6f}, decay rate {-mode.real:.6f}")
assert np.linalg.norm(a @ v - v * w) < 1e-12

_, (values, wave) = plt.subplots(1, 2, figsize=(7, 3), layout="constrained")
values.plot(-w[::2].real, w[::2].imag, "o")
values.set(xlabel="decay rate", ylabel="frequency")
values.locator_params(nbins=4)
wave.imshow(v[:, 0].reshape(100, 120)[:20, :24].real, cmap="coolwarm")
wave.set(title="the fastest mode", xticks=[], yticks=[])
plt.show()
