"""normal_expm."""

from ._core.docstrings import shared
from ._core.types import Array, MatrixLike, Method, Policy
from ._core.underflow import gradual_underflow
from ._functions.exponential import Exponential
from ._routes import functions, whole

_EXPONENTIAL = Exponential()


@gradual_underflow
@shared
def normal_expm(
    A: MatrixLike, *, tol: float | None = None, nonnormal: Policy = "warn", method: Method = "auto"
) -> Array:
    """Compute the exponential of a normal matrix.

    A replacement for `scipy.linalg.expm`. The exponential of a skew-symmetric or skew-Hermitian
    matrix is orthogonal or unitary to rounding, however large its norm is.

    Parameters
    ----------
    A : {matrix}
    {common}

    Returns
    -------
    expm : (..., n, n) ndarray
        The exponential, in the type of `A`. If it overflows there is a `RuntimeWarning`.

    Raises
    ------
    {raises}

    See Also
    --------
    normal_expm_frechet, normal_logm

    Examples
    --------
    >>> import numpy as np
    >>> from nrmschur import normal_expm
    >>> quarter_turn = np.array([[0, -1], [1, 0]])
    >>> normal_expm(np.pi / 6 * quarter_turn).round(3)
    array([[ 0.866, -0.5  ],
           [ 0.5  ,  0.866]])
    >>> rotation = normal_expm(1e30 * quarter_turn)
    >>> np.allclose(rotation.T @ rotation, np.eye(2))
    True
    """
    # The choice of algorithm reads the entries, so Lanczos would save nothing on sparse input.
    route = "householder" if type(method) is str and method == "auto" else method
    run = whole.start(whole.number_as_matrix(A), tol, nonnormal, route)
    return functions.value(run, _EXPONENTIAL, "real", nonnormal)
