"""
The spectrum of a Floquet operator
==================================

One period of a driven quantum system is a unitary *Floquet operator*, and the angles of its
eigenvalues are the *quasi-energies*. This finds the eight nearest to 1 for a chain of 11 spins,
from products alone, and follows the progress with ``callback``.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import hadamard
from scipy.sparse.linalg import LinearOperator

from nrmschur import normal_eigs

sites, rng = 11, np.random.default_rng(0)
spins = 1 - 2 * (np.arange(2**sites)[:, None] // 2 ** np.arange(sites) % 2)
along_z = np.exp(1j * (spins[:, 1:] * spins[:, :-1]).sum(1) + 1j * spins @ rng.random(sites))
along_x = np.exp(0.9j * spins.sum(1))
left, right = hadamard(32, complex) / 32**0.5, hadamard(64, complex) / 8


def swap_x_and_z(state):
    return (left @ state.reshape(32, 64) @ right).ravel()


def period(state):
    return along_z * swap_x_and_z(along_x * swap_x_and_z(state))


history = []
floquet = LinearOperator((2**sites, 2**sites), period, dtype=complex)
w, v = normal_eigs(floquet, 8, sigma=np.exp(1j), callback=history.append)
print("quasi-energies:", np.sort(np.angle(w)).round(5))
assert np.linalg.norm(floquet @ v - v * w) < 1e-12

_, (progress, levels) = plt.subplots(1, 2, figsize=(7, 3), layout="constrained")
progress.step([x.products for x in history], [x.converged for x in history], "o-", where="post")
progress.set(xlabel="products", ylabel="converged eigenvalues")
levels.plot(np.angle(w), spins.mean(1) @ abs(v) ** 2, "o")
levels.axvline(1, color="gray")
levels.set(xlabel="quasi-energy", ylabel="magnetization")
plt.show()
