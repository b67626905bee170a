"""
A domain wall melts in a spin chain
===================================

The state of a chain of 14 spins is a vector of 16384 amplitudes, and after a time ``t`` it has
become ``exp(-i t H)`` times that vector. ``normal_expm_multiply`` gives it for a whole grid of
times from products with the sparse Hamiltonian ``H``.

At the start, the first seven spins point up and the others down. The wall between them
spreads at a finite speed, and is reflected at the ends.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

from nrmschur import normal_expm_multiply

sites, times = 14, {"start": 0, "stop": 16, "num": 81}

# Neighbours exchange their spins, and have an energy of 1/8 if they are parallel.
bond = sparse.csr_array([[1, 0, 0, 0], [0, -1, 4, 0], [0, 4, -1, 0], [0, 0, 0, 1]]) / 8
hamiltonian = sparse.csr_array((2**sites, 2**sites))
for i in range(sites - 1):
    before, after = sparse.eye_array(2**i), sparse.eye_array(2 ** (sites - 2 - i))
    hamiltonian += sparse.kron(sparse.kron(before, bond, "csr"), after, "csr")
wall = np.zeros(2**sites)
wall[2 ** (sites // 2) - 1] = 1  # bit j of the index is spin j

states = normal_expm_multiply(-1j * hamiltonian, wall, **times)

spins = (np.arange(2**sites)[:, None] >> np.arange(sites) & 1) - 0.5
magnetization = abs(states) ** 2 @ spins
energies = np.einsum("ti,it->t", states.conj(), hamiltonian @ states.T)
assert np.allclose(np.linalg.norm(states, axis=1), 1, rtol=0, atol=1e-13)
assert np.allclose(energies, energies[0], rtol=0, atol=1e-12)

plt.figure(figsize=(6, 3.5), layout="constrained")
plt.pcolormesh(np.linspace(**times), np.arange(1, sites + 1), magnetization.T, cmap="RdBu_r")
plt.colorbar(label="mean spin")
plt.xlabel("time")
plt.ylabel("site")
plt.show()
