"""The Takagi factorization A = U diag(s) U^T of a complex symmetric matrix, with unitary U."""

import numpy as np
from scipy.stats import unitary_group

from nrmschur import normal_sqrtm

basis = unitary_group.rvs(5, random_state=0)
a = basis * [3, 2, 2, 2, 1] @ basis.T  # repeated singular values are the hard case

left, s, right = np.linalg.svd(a)
# This unitary matrix is symmetric and commutes with diag(s). So does its principal root.
phases = left.conj().T @ right.T
u = left @ normal_sqrtm(phases, branch="principal", nonnormal="raise")

print("unitary:", np.allclose(u.conj().T @ u, np.eye(5)))
print("factorizes A:", np.allclose(u * s @ u.T, a))
