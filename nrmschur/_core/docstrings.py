"""Docstring passages that several public functions share."""

from collections.abc import Callable
from textwrap import dedent
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])

_PASSAGES = {
    "matrix": """\
(..., n, n) array_like, sparse matrix or LinearOperator
    A normal matrix, or a stack of them.""",
    "common": """\
tol : float, optional
    The accepted relative residual ``||A Z - Z T||_F / ||A||_F`` of the decomposition. With
    None or 0 the result has full precision, and input within 1000 eps of normal is accepted.
    A larger value accepts drifted or rounded data, and skips needless corrections.
nonnormal : {'warn', 'fallback', 'raise'}, optional
    What to do when `tol` cannot be met: return SciPy's general result with a
    `NonNormalWarning`, return it silently, or raise `NonNormalError`. In a stack only the
    non-normal members fall back. Unless this is 'raise', a matrix function first tries to
    correct its result for the departure, and needs no fallback if it can.
method : {'auto', 'householder', 'lanczos'}, optional
    How the skew-symmetric part is reduced. 'auto' takes Householder reflections for arrays,
    and Lanczos for real sparse matrices and real operators.""",
    "branch": """\
branch : {'real', 'principal'}, optional
    With 'real', real input has a real result whenever one exists: equal negative eigenvalues
    are paired into rotations by pi. Otherwise the result is the principal one, in which an
    eigenvalue within rounding of the negative axis has the argument +pi.""",
    "paired_root": """\
With the default ``branch='real'``, equal negative eigenvalues are paired into rotations, so the
result for a symmetric matrix need not be symmetric, as SciPy's is. Takagi factorizations and
roots of real quantum gates rely on that symmetry: pass ``branch='principal'`` for them.""",
    "direction": """\
E : (..., n, n) array_like, sparse matrix or LinearOperator
    The direction, which need not be normal. Its leading dimensions broadcast against those of
    `A`, and each matrix of `A` is decomposed only once.""",
    "adjoint": """\
The adjoint of the derivative maps G to the conjugate transpose of the derivative in the direction
``G^H``. For gradients in PyTorch and JAX, see `nrmschur.torch` and `nrmschur.jax`.""",
    "frame_tol": """\
tol : float, optional
    The accepted distance to the nearest frame, ``||U - Q||_F / sqrt(p)``. The default accepts
    data rounded to four decimals or to half precision, and drift of 1e-4 in each entry. That
    nearest frame is what is used.""",
    "raises": """\
ValueError
    If the input is not square, is not finite, or has more than 46000 rows.
NonNormalError
    If ``nonnormal='raise'`` and the input is not normal within `tol`.""",
    "rotation_tol": """\
tol : float, optional
    The accepted distance to the nearest rotation, ``||R - Q||_F / sqrt(n)``. The default
    accepts data rounded to four decimals or to half precision, and drift of 1e-4 in each
    entry. That nearest rotation is what is used.""",
}


def shared(function: _Function) -> _Function:
    """Replace each ``{name}`` in the docstring by its passage."""
    if function.__doc__:  # None under python -OO
        summary, _, body = function.__doc__.partition("\n")
        function.__doc__ = f"{summary}\n{dedent(body)}"
        for name, passage in _PASSAGES.items():
            function.__doc__ = function.__doc__.replace(f"{{{name}}}", passage)
    return function
