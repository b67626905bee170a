"""
The barycenter of rotations
===========================

The barycenter is the rotation with the least sum of squared distances to the samples. Here it is
found for 32 rotations of order 50. The wider they are spread, the more steps it takes.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import expm

from nrmschur import rotation_log, rotation_mean

noise = np.random.default_rng(0).standard_normal((32, 50, 50))
for spread in (0.02, 0.05, 0.1):
    history = []
    samples = expm(spread * (noise - noise.mT))
    result = rotation_mean(samples, callback=history.append)
    # Seen from the barycenter, the logarithms of the samples average to zero.
    assert np.linalg.norm(rotation_log(result.x.T @ samples).mean(axis=0)) < 1e-9
    print(f"spread {spread}: {result.nit} steps")
    steps, norms = [s.nit for s in history], [s.grad_norm for s in history]
    plt.semilogy(steps, norms, "o-", label=f"spread {spread}")

plt.xlabel("step")
plt.ylabel("norm of the gradient")
plt.legend()
plt.show()
