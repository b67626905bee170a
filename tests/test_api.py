"""The public names and signatures, frozen and compared with SciPy's."""

import inspect
from importlib import metadata

import pytest
import scipy.linalg
import scipy.sparse.linalg
from thread_limits import limited_to

import nrmschur
from nrmschur._kernels import blas_limit

COMMON = "tol=None, nonnormal='warn', method='auto'"
SIGNATURES = {
    "normal_schur": "a, output='real', lwork=None, overwrite_a=False, sort=None, "
    f"check_finite=True, *, k=None, which='LI', {COMMON}",
    "normal_eig": "a, b=None, left=False, right=True, overwrite_a=False, overwrite_b=False, "
    f"check_finite=True, homogeneous_eigvals=False, *, {COMMON}",
    "normal_eigvals": "a, b=None, overwrite_a=False, *, overwrite_b=False, check_finite=True, "
    f"homogeneous_eigvals=False, {COMMON}",
    "normal_logm": f"A, disp=<unset>, *, branch='real', {COMMON}",
    "normal_sqrtm": f"A, *, branch='real', {COMMON}",
    "normal_fractional_matrix_power": f"A, t, *, branch='real', {COMMON}",
    "normal_funm": f"A, func, disp=True, *, {COMMON}",
    "normal_eigs": "A, k=6, M=None, sigma=None, which='LM', v0=None, ncv=None, maxiter=None, "
    "tol=0, return_eigenvectors=True, Minv=None, OPinv=None, OPpart=None, rng=None, *, "
    "nonnormal='warn', callback=None",
    "normal_eigsh": "A, k=6, M=None, sigma=None, which='LM', v0=None, ncv=None, maxiter=None, "
    "tol=0, return_eigenvectors=True, Minv=None, OPinv=None, mode='normal', rng=None, *, "
    "nonnormal='warn', callback=None",
    "normal_expm": f"A, *, {COMMON}",
    "normal_expm_frechet": "A, E, method=None, compute_expm=True, check_finite=True, *, "
    "tol=None, nonnormal='warn'",
    "normal_expm_multiply": "A, B, start=None, stop=None, num=None, endpoint=None, traceA=None, *, "
    "tol=None, nonnormal='warn', callback=None",
    "normal_logm_frechet": f"A, E, *, compute_logm=True, branch='real', {COMMON}",
    "patch": "*names, tol=None, branch='principal'",
    "show_config": "",
    "stiefel_exp": "U, D, *, tol=None",
    "stiefel_log": "U, V, *, tol=None, gtol=None, maxiter=200",
    "rotation_log": "R, *, tol=None",
    "rotation_distance": "R1, R2, *, tol=None",
    "rotation_mean": "Rs, weights=None, *, x0=None, tol=None, gtol=None, maxiter=100, "
    "callback=None",
}


def test_public_names():
    public = {name for name in vars(nrmschur) if not name.startswith("_")}
    public -= {"torch", "jax"}  # present once they have been imported
    assert public == set(nrmschur.__all__) == {*SIGNATURES, "NonNormalError", "NonNormalWarning"}


@pytest.mark.parametrize("name", SIGNATURES)
def test_signature_is_frozen(name):
    parameters = inspect.signature(getattr(nrmschur, name)).parameters.values()
    plain = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(plain) == f"({SIGNATURES[name]})"


@pytest.mark.parametrize(
    "name",
    [name for name in SIGNATURES if name.startswith("normal_") and name != "normal_logm_frechet"],
)
def test_signature_extends_scipys(name):
    module = scipy.sparse.linalg if name.endswith(("eigs", "eigsh", "multiply")) else scipy.linalg
    ours = inspect.signature(getattr(nrmschur, name)).parameters
    theirs = inspect.signature(getattr(module, name.removeprefix("normal_"))).parameters
    shared = [p for p in theirs.values() if p.name not in ("disp", "blocksize")]
    assert [ours[p.name].default for p in shared] == [p.default for p in shared]
    positional = [n for n, p in ours.items() if p.kind is p.POSITIONAL_OR_KEYWORD and n != "disp"]
    positional = [name for name in positional if name != "rng" or name in theirs]  # SciPy 1.17
    assert positional == [p.name for p in shared][: len(positional)]


def test_version_is_that_of_the_build():
    assert nrmschur.__version__ == metadata.version("nrmschur")


def test_show_config(variant, capsys):
    with limited_to(1):
        nrmschur.show_config()
    shown = dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())
    assert (shown["nrmschur"], shown["SciPy"]) == (nrmschur.__version__, scipy.__version__)
    assert shown["SIMD"].startswith(variant)
    assert shown["Thread limit"].startswith("1 ")


def test_show_config_with_a_blas_that_has_no_limit(monkeypatch, capsys):
    monkeypatch.setattr(blas_limit, "find", blas_limit.Controls)
    nrmschur.show_config()
    assert "cannot be set" in capsys.readouterr().out
