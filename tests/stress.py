"""Random calls of normal_eigs on spectra with ties, copies and near-ties."""

import numpy as np
import scipy.sparse as sp
from matrices import SHAPES, cycle, sparse_blocks, torus
from scipy.sparse.linalg import LinearOperator, aslinearoperator


def without_adjoint(a):
    return LinearOperator(a.shape, lambda x: a @ x, dtype=a.dtype)


def from_values(rng, values, dtype):
    """A sparse normal matrix, and its eigenvalues. Two layers of rotations hide the blocks."""
    if dtype.kind == "c":
        a = sp.diags_array(values)
    else:
        a = sparse_blocks([[[w.real, -w.imag], [w.imag, w.real]] for w in values])
        values = np.r_[values, values.conj()]
    for _ in range(2):
        angles = rng.uniform(0, 7, len(values) // 2)
        turns = [[[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]] for t in angles]
        q = sparse_blocks(turns)[:, rng.permutation(len(values))]
        a = q @ a @ q.T
    return sp.csr_array(a), values


def _torus(rng, dtype):
    winds = [(1, 0), (1, 1), (1, 0.6), (0, 0)][rng.integers(4)]
    return torus(*rng.integers(10, 20, 2), winds, rng.choice([0, 0.1, 0.5]) if any(winds) else 1)


def _copies(rng, dtype):
    values = rng.standard_normal(40) + 1j * rng.standard_normal(40)
    shape = [lambda w: w, lambda w: w.real + 0j, lambda w: 1j * w.imag, lambda w: w / abs(w)]
    return from_values(rng, np.tile(shape[rng.integers(4)](values), 4), dtype)


def _shaped(rng, dtype):
    name = rng.choice(["mirrored", "chain", "equal real parts", "grid"])
    return from_values(rng, SHAPES[name](rng, 120, 10.0 ** -rng.integers(1, 3)), dtype)


def _permutation(rng, dtype):
    sizes = rng.integers(2, 40, 12)
    values = np.concatenate([np.exp(2j * np.pi * np.arange(m) / m) for m in sizes])
    return sp.block_diag([cycle(m) for m in sizes], format="csr"), values


def case(seed):
    """A matrix, its eigenvalues, and arguments of `check_eigs`."""
    rng = np.random.default_rng(seed)
    dtype = np.dtype(rng.choice(list("ddDfF")))
    a, values = [_torus, _copies, _shaped, _permutation][rng.integers(4)](rng, dtype)
    options = {"k": int(rng.integers(1, 13)), "form": sp.csr_array, "rng": seed}
    if rng.random() < 0.4:
        near = rng.choice(values) + rng.choice([0, 1e-6, 1e-2, 1, 3]) * rng.choice([1, 1j, -1])
        options["sigma"] = near if rng.random() < 0.5 else near.real
    else:
        options["which"] = str(rng.choice(["LI", "SI", "LR", "SR", "LM", "SM"]))
        options["form"] = [sp.csr_array, aslinearoperator, without_adjoint][rng.integers(3)]
    return a.astype(dtype), values, options
