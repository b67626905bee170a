"""
Fitting a rotation with PyTorch
===============================

Find the rotation of order 6 that is nearest to 50 noisy measurements, by gradient descent from the
identity. All eigenvalues are equal there, so a gradient through ``eig`` would not exist.
"""

import matplotlib.pyplot as plt
import numpy as np
import torch

from nrmschur import rotation_mean
from nrmschur.torch import normal_expm, rotation_log

torch.manual_seed(0)
noise = torch.randn(51, 6, 6, dtype=torch.float64)
noise = noise - noise.mT
measurements = normal_expm(0.3 * noise[0]) @ normal_expm(0.05 * noise[1:])

weights = torch.zeros(6, 6, dtype=torch.float64, requires_grad=True)
optimizer, slopes = torch.optim.SGD([weights], lr=0.15), []
for _ in range(40):
    optimizer.zero_grad()
    rotation = normal_expm(weights - weights.T)
    loss = rotation_log(rotation.T @ measurements).square().sum((1, 2)).mean()
    loss.backward()
    optimizer.step()
    slopes.append(weights.grad.norm())

# This loss has its minimum at the barycenter.
assert np.allclose(rotation.detach(), rotation_mean(measurements.numpy()).x, atol=1e-8)

plt.figure(figsize=(6, 3.5), layout="constrained")
plt.semilogy(slopes)
plt.xlabel("step")
plt.ylabel("norm of the gradient")
plt.show()
