"""Normal matrices with chosen spectra, and the checks that all tests share."""

from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.stats import ortho_group, special_ortho_group, unitary_group

from nrmschur import normal_schur
from nrmschur._dense import driver

TESTS = Path(__file__).parent
SCIPY = tuple(map(int, scipy.__version__.split(".")[:2]))


def rotation(n, seed=0, size=1):
    if n == 1:  # which SciPy 1.13 refuses
        return np.ones((1, 1) if size == 1 else (size, 1, 1))
    return special_ortho_group.rvs(n, size=size, random_state=seed)


def plane_turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def mixed(a, seed=0):
    """`a` in a random orthogonal basis, or a unitary one if it is complex."""
    if len(a) < 2:
        return a
    q = (unitary_group if np.iscomplexobj(a) else ortho_group).rvs(len(a), random_state=seed)
    return q @ a @ q.conj().T


def real_normal(pairs, reals=(), seed=0):
    blocks = [[[w.real, -w.imag], [w.imag, w.real]] for w in np.asarray(pairs, complex)]
    return mixed(scipy.linalg.block_diag(*blocks, np.diag(np.asarray(reals, float))), seed)


def complex_normal(values, seed=0):
    return mixed(np.diag(np.asarray(values, complex)), seed)


def _disc(rng, p):
    return rng.uniform(0, 2, p) * np.exp(1j * rng.uniform(0, np.pi, p))


def _mirrored(rng, p, gap):
    angles = rng.uniform(0.1, 1.5, (p + 1) // 2)
    return np.exp(1j * np.r_[angles, np.pi - angles + gap * rng.standard_normal(len(angles))][:p])


def _blob(rng, p, gap):
    return gap * (rng.standard_normal(p) + 1j * rng.standard_normal(p))


def _half(rng, p, cluster):
    return np.r_[_disc(rng, p // 2), cluster[p // 2 :]]


# Each maps (rng, p, gap) to p eigenvalues, one for each conjugate pair of a real matrix.
SHAPES = {
    "equal imaginary parts": lambda g, p, gap: g.normal(size=p) + 1j * (1 + gap * g.normal(size=p)),
    "equal real parts": lambda g, p, gap: 1 + gap * g.normal(size=p) + 1j * g.normal(size=p),
    "mirrored": _mirrored,
    "quarter turn": lambda g, p, gap: 1j * np.exp(1j * gap * g.normal(size=p)),
    "off the axis": lambda g, p, gap: g.normal(size=p) + 1j * gap * g.normal(size=p),
    "half off the axis": lambda g, p, gap: _half(g, p, g.normal(size=p) + 1j * gap * g.random(p)),
    "near identity": lambda g, p, gap: np.exp(1j * gap * g.normal(size=p)),
    "near half turn": lambda g, p, gap: np.exp(1j * (np.pi - gap * g.random(p))),
    "both poles": lambda g, p, gap: g.choice([-1, 1], p) * np.exp(1j * gap * g.random(p)),
    "chain": lambda g, p, gap: g.normal(size=p) + 1j * (1 + gap * np.arange(p)),
    "chain from zero": lambda g, p, gap: g.normal(size=p) + 1j * gap * np.arange(p),
    "blob on the axis": lambda g, p, gap: 1 + _blob(g, p, gap),
    "blobs": lambda g, p, gap: g.choice([1j, 1 + 1j, -1, 0, 0.3 + 0.2j], p) + _blob(g, p, gap),
    "grid": lambda g, p, gap: _half(g, p, 1j + gap * (np.arange(p) % 5 + np.arange(p) // 5 * 1j)),
    "graded": lambda g, p, gap: np.geomspace(1, gap or 1e-30, p) * np.exp(3j * g.random(p)),
    "one outlier": lambda g, p, gap: np.r_[1 + 1j, gap * _disc(g, p)][:p],
}
GAPS = [0.0, *(10.0**-decade for decade in range(16, 1, -1))]


def shaped(shape, n, gap, dtype, seed=0):
    rng = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "c":
        return complex_normal(SHAPES[shape](rng, n, gap), seed).astype(dtype)
    values = SHAPES[shape](rng, n // 2 + 1, gap)
    return real_normal(values[: n // 2], values[n // 2 :].real[: n % 2], seed).astype(dtype)


def sparse_blocks(blocks):
    """SciPy 1.18 warns if none of the blocks is sparse already."""
    first, *others = blocks
    return scipy.sparse.block_diag([scipy.sparse.coo_array(first), *others], format="csr")


def cycle(n):
    """The sparse cyclic shift."""
    return scipy.sparse.eye_array(n, k=-1, format="csr") + scipy.sparse.eye_array(n, k=n - 1)


def difference(n):
    """The skew-symmetric central difference, with eigenvalues 2i cos(pi j / (n + 1))."""
    return scipy.sparse.eye_array(n, k=1, format="csr") - scipy.sparse.eye_array(n, k=-1)


def torus(rows, columns, winds=(1.0, 0.0), viscosity=0.1):
    """Periodic convection-diffusion, and its eigenvalues."""
    parts, values = [], []
    for n, wind in zip((rows, columns), winds, strict=True):
        shift, roots = cycle(n), np.exp(2j * np.pi * np.arange(n) / n)
        laplacian = shift + shift.T - 2 * scipy.sparse.eye_array(n)
        parts.append(wind * (shift - shift.T) + viscosity * laplacian)
        values.append(2j * wind * roots.imag + viscosity * (2 * roots.real - 2))
    return scipy.sparse.kronsum(*parts, format="csr"), np.add.outer(*values).ravel()


def errors(a, t, z):
    """The relative residual and the loss of orthogonality, in eps of z's precision."""
    eps = np.finfo(z.dtype).eps
    a, t, z = (x.astype(np.promote_types(x.dtype, float)) for x in (a, t, z))
    exponent = -int(np.frexp(np.abs(a).max())[1])
    a, t = (x * 2.0 ** (exponent // 2) * 2.0 ** (exponent - exponent // 2) for x in (a, t))
    k = z.shape[1]
    residual = np.linalg.norm(a @ z - z @ t) / (np.linalg.norm(a) or 1)
    return np.array([residual, np.linalg.norm(z.conj().T @ z - np.eye(k)) / k**0.5]) / eps


def check_structure(t):
    """T is diagonal, or has its blocks first, by decreasing s, and then ascending real values."""
    c, s = np.diag(t), np.diag(t, -1)
    if np.iscomplexobj(t):
        np.testing.assert_array_equal(t, np.diag(c))
        return
    np.testing.assert_array_equal(t, np.diag(c) + np.diag(s, -1) - np.diag(s, 1))
    paired = 2 * np.count_nonzero(s)
    assert (s[:paired:2] > 0).all()
    assert (np.diff(s[:paired:2]) <= 0).all()
    np.testing.assert_array_equal(c[:paired:2], c[1:paired:2])
    assert (np.diff(c[paired:]) >= 0).all()


def check_schur(a, **options):
    """Decompose `a` and hold the result to the accuracy promise and the canonical form."""
    t, z = normal_schur(a, nonnormal="raise", **options)
    dense = a if isinstance(a, np.ndarray) else a @ np.eye(a.shape[0], dtype=a.dtype)
    check_structure(t)
    ours = errors(dense, t, z)
    if not (ours <= 40).all():
        np.testing.assert_array_less(
            ours, np.maximum(40, 2 * errors(dense, *scipy.linalg.schur(dense)))
        )
    return t, z


def retries(a, values_only=False):
    """The second attempts that the dense driver needs for `a`."""
    run = driver.start(a, 0.0)
    run.eigenvalues(values_only)
    return run.retries & ~driver.Retry.LEFT_BATCH
