"""The seeded inputs of the benchmarks and of the manual's figures."""

from functools import partial

import numpy as np
import scipy.linalg as sl
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from scipy.stats import ortho_group, special_ortho_group, unitary_group

import nrmschur


def with_spectrum(rng, n, pairs, real=None):
    """A real normal matrix with these pairs. The other eigenvalues are `real`, or random."""
    q, count = ortho_group.rvs(n, random_state=rng), 2 * len(pairs)
    image = q * (rng.uniform(0, 2, n) if real is None else real)
    turned = (q[:, :count:2] - 1j * q[:, 1:count:2]) * pairs
    image[:, :count:2], image[:, 1:count:2] = turned.real, -turned.imag
    return image @ q.T


def disc(rng, count, angles=None):
    angles = rng.uniform(0, np.pi, count) if angles is None else angles
    return rng.uniform(0, 2, count) * np.exp(1j * angles)


def _repeated(rng, n):
    pairs = disc(rng, n // 2)
    pairs.imag[: max(2, n // 10)] = pairs[0].imag
    return with_spectrum(rng, n, pairs)


def _nearly_real(rng, n):
    angles = np.pi * np.finfo(float).eps ** 0.5 * rng.normal(1, 1, n // 2)
    return with_spectrum(rng, n, disc(rng, n // 2, angles))


def _symmetric_unitary(rng, n):
    u = unitary_group.rvs(n, random_state=rng)
    return u @ u.T


# E1 to E5 are the experiments of the paper, and "equal imaginary" is its worst case.
FAMILIES = {
    "haar": lambda g, n: special_ortho_group.rvs(n, random_state=g),
    "E1": lambda g, n: with_spectrum(g, n, np.exp(0.25j * np.pi * g.random(n // 2)), 1),
    "E2": lambda g, n: with_spectrum(g, n, disc(g, n // 2)),
    "E3": lambda g, n: with_spectrum(g, n, disc(g, 2 * n // 5)),
    "E4": _repeated,
    "E5": _nearly_real,
    "equal imaginary": lambda g, n: with_spectrum(g, n, g.normal(size=n // 2) + 1j),
    "mostly real": lambda g, n: with_spectrum(g, n, disc(g, n // 20)),
    "few planes": lambda g, n: with_spectrum(g, n, np.exp(1j * g.uniform(0.3, 1.5, 3)), 1),
    "unitary": lambda g, n: unitary_group.rvs(n, random_state=g),
    "symmetric unitary": _symmetric_unitary,
    "symmetric": lambda g, n: with_spectrum(g, n, np.empty(0)),
    "Fourier": lambda g, n: sl.dft(n, "sqrtn"),
    "scalar plus 1e-14": lambda g, n: with_spectrum(g, n, 1 + 2e-14 * disc(g, n // 2), 1),
}


def matrix(family, n, seed=0):
    return FAMILIES[family](np.random.default_rng(seed), n)


def errors(a, t, z):
    """The relative residual and the loss of orthogonality."""
    residual = np.linalg.norm(a @ z - z @ t) / np.linalg.norm(a)
    return residual, np.linalg.norm(z.conj().T @ z - np.eye(len(z))) / len(z) ** 0.5


def rotations(n, count):
    return special_ortho_group.rvs(n, size=count, random_state=0)


def unitaries(n, count):
    return unitary_group.rvs(n, size=count, random_state=0)


def adjoint_part(n, sign):
    a = np.random.default_rng(0).standard_normal((n, n))
    return a + sign * a.T


def frames(n, p, length):
    """Two frames that a tangent of this Frobenius norm joins."""
    u, d = np.random.default_rng(0).standard_normal((2, n, p))
    u = np.linalg.qr(u).Q
    d -= u @ (u.T @ d + d.T @ u) / 2
    return u, nrmschur.stiefel_exp(u, d * (length / np.linalg.norm(d)))


def cloud(n, count, spread=1):
    """Rotations by angles of up to about 0.7 times the spread."""
    noise = np.random.default_rng(0).standard_normal((count, n, n))
    return sl.expm(spread * (noise - noise.mT) / (4 * n**0.5))


def convection(rows, columns):
    first, second = (sp.eye_array(n, k=1) - sp.eye_array(n, k=-1) for n in (rows, columns))
    return sp.kronsum(first, 0.6 * second, format="csr")


def sparse_skew(name):
    if name == "convection":
        return convection(150, 131)
    rng = np.random.default_rng(0)
    a = sp.random_array((50000, 50000), density=8e-5, rng=rng, data_sampler=rng.standard_normal)
    return (a - a.T).tocsr()


def laplacian(*sides, periodic=False):
    a = sp.csr_array((1, 1))
    for n in sides:
        links = sp.eye_array(n, k=1) + periodic * sp.eye_array(n, k=1 - n)
        a = sp.kronsum(a, sp.csgraph.laplacian(links + links.T), format="csr")
    return a


def _expander(n=4001, jumps=(1, 47, 389, 1013, 1597)):
    links = sum(sp.eye_array(n, k=j) + sp.eye_array(n, k=j - n) for j in jumps)
    return sp.csr_array(sp.csgraph.laplacian(links + links.T))


def brickwork(n):
    """A unitary of two layers of random gates between neighbours on a ring."""
    layers = (unitary_group.rvs(2, n // 2, seed) for seed in (0, 1))
    even, odd = (sp.block_diag([sp.coo_array(gate) for gate in layer]) for layer in layers)
    shift = sp.eye_array(n, k=1) + sp.eye_array(n, k=1 - n)
    return sp.csr_array(shift @ odd @ shift.T @ even)


def advection_diffusion(rows, columns):
    """On a torus, where it is normal but neither Hermitian nor skew."""
    a = sp.csr_array((1, 1))
    for n, wind in (rows, 1), (columns, 0.6):
        step = sp.eye_array(n, k=1) + sp.eye_array(n, k=1 - n)
        a = sp.kronsum(a, wind * (step - step.T) + (step + step.T) / 2, format="csr")
    return a


def finite_elements(side, dimensions):
    """The stiffness and mass of multilinear elements in a cube, whose boundary is fixed."""
    k, m = (
        sp.diags_array([x, y, x], offsets=[-1, 0, 1], shape=(side, side))
        for x, y in ((-1.0, 2.0), (1.0, 4.0))
    )
    stiffness, mass = k, m
    for _ in range(dimensions - 1):
        stiffness, mass = sp.kron(stiffness, m) + sp.kron(mass, k), sp.kron(mass, m)
    return stiffness.tocsc(), mass.tocsc()


def spin_chain(sites):
    """The Heisenberg Hamiltonian: each pair of neighbours is exchanged."""
    states = np.arange(2**sites)
    differ = [(states >> i ^ states >> i + 1) & 1 for i in range(sites - 1)]
    swapped = np.concatenate([states ^ x * (3 << i) for i, x in enumerate(differ)])
    swaps = sp.coo_array((np.ones(len(swapped)), (swapped, np.tile(states, sites - 1))))
    return sp.csr_array(swaps / 2 - (sites - 1) / 4 * sp.eye_array(2**sites))


# What people ask for: SciPy's function for it, a function that makes the matrix, and the arguments.
SEARCHES = {
    "LI, random skew": ("eigs", lambda: sparse_skew("random"), {"k": 10, "which": "LI"}),
    "LI, convection": ("eigs", lambda: sparse_skew("convection"), {"k": 10, "which": "LI"}),
    "LI, advection-diffusion": ("eigs", lambda: advection_diffusion(47, 41), {"which": "LI"}),
    "sigma, unitary": ("eigs", lambda: brickwork(16000), {"k": 12, "sigma": np.exp(1j)}),
    "sigma, grid": ("eigsh", lambda: laplacian(180, 210), {"k": 10, "sigma": -1e-5}),
    "SM, expander": ("eigsh", _expander, {"k": 3, "which": "SM"}),
    "SM, cube": ("eigsh", lambda: laplacian(21, 23, 24), {"k": 3, "which": "SM"}),
    "SA, torus": ("eigsh", lambda: laplacian(64, 57, periodic=True), {"k": 9, "which": "SA"}),
    "SA, grid": ("eigsh", lambda: laplacian(64, 75), {"k": 40, "which": "SA"}),
    "LM, grid": ("eigsh", lambda: laplacian(110, 107), {"k": 1}),
}
# Vibrations: the side and the dimensions of a cube of finite elements, and the shift.
STRUCTURES = {
    "lowest, cube": (15, 3, 0.0),
    "lowest, square": (110, 2, 0.0),
    "lowest, rod": (20000, 1, 0.0),
    "highest, square": (40, 2, None),
}
# exp(A) b: a function that makes A, and the grid of times.
EVOLUTIONS = {
    "15 spins": (lambda: -10j * spin_chain(15), {}),
    "15 spins, 50 times": (lambda: -1j * spin_chain(15), {"start": 0, "stop": 10}),
    "15 spins, a short step": (lambda: -0.01j * spin_chain(15), {}),
    "diffusion on a grid": (lambda: -100 * laplacian(150, 160), {}),
    "convection": (lambda: 20 * convection(150, 131), {}),
}
# Whole decompositions, which SciPy makes of a dense copy: its function, and one for the matrix.
WHOLE = {
    "skew": ("schur", lambda: convection(33, 30)),
    "torus": ("eigh", lambda: laplacian(36, 31, periodic=True)),
}


def search(library, name):
    peer, make, options = SEARCHES[name]
    solver = getattr(sla, peer) if library == "scipy" else getattr(nrmschur, f"normal_{peer}")
    return partial(solver, make(), **options, rng=0)


def modes(library, name):
    side, dimensions, sigma = STRUCTURES[name]
    stiffness, mass = finite_elements(side, dimensions)
    solver = sla.eigsh if library == "scipy" else nrmschur.normal_eigsh
    return partial(solver, stiffness, 10, mass, sigma, rng=0)


def evolution(library, name):
    make, grid = EVOLUTIONS[name]
    a, solver = make(), sla.expm_multiply if library == "scipy" else nrmschur.normal_expm_multiply
    return partial(solver, a, np.random.default_rng(0).standard_normal(a.shape[0]), **grid)


def whole(library, name):
    peer, make = WHOLE[name]
    if library == "nrmschur":
        return partial(nrmschur.normal_schur, make())
    return partial(partial(sl.eigh, driver="evd") if peer == "eigh" else sl.schur, make().toarray())


def chain_with_defects(n):
    """Skew-symmetric and tridiagonal, with five pairs that stand out whatever n is."""
    links = np.ones(n - 1)
    links[n // 6 :: n // 6][:5] = 1.5 + 0.1 * np.arange(5)
    return sp.diags_array([links, -links], offsets=[-1, 1], format="csr")


def _log_with_scipy(rotation):
    t, z = sl.schur(rotation)
    first = np.flatnonzero(t.diagonal(-1))
    half = z[:, first + 1] * np.arctan2(t.diagonal(-1)[first], t.diagonal()[first]) @ z[:, first].T
    return half - half.T


def _mean_with_scipy(samples, steps):
    """The paper's baseline: unit gradient steps, with logarithms from SciPy's Schur form."""
    x = samples[0]
    for _ in range(steps):
        x = x @ sl.expm(sum(map(_log_with_scipy, x.T @ samples)) / len(samples))
    return x


def stiefel_log_with_scipy(u, v):
    """Zimmermann and Hueper's iteration, with its Sylvester step, for frames that are not far."""
    p, along = u.shape[1], u.T @ v
    q, across = sl.qr(v - u @ along, mode="economic")
    w = np.vstack([along, across])
    rest = sl.qr(w)[0][:, p:]
    w = np.hstack([w, rest @ sl.polar(rest[p:])[0].T])
    for _ in range(100):
        log = _log_with_scipy(w)
        if np.linalg.norm(log[p:, p:]) < 1e-12:
            return np.hstack([u, q]) @ log[:, :p]
        values, basis = np.linalg.eigh(log[p:, :p] @ log[p:, :p].T)
        step = basis.T @ log[p:, p:] @ basis / (np.add.outer(values, values) / 12 - 1)
        w[:, p:] = w[:, p:] @ sl.expm(basis @ step @ basis.T)
    raise RuntimeError("The frames are too far apart for the baseline.")


MEANS = {
    "nrmschur": lambda rs, steps: nrmschur.rotation_mean(rs, x0=rs[0], gtol=0, maxiter=steps).x,
    "scipy": _mean_with_scipy,
}
