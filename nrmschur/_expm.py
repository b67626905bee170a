"""normal_expm."""

import numpy as np
import scipy.linalg

from ._core import checks, tolerances
from ._core.docstrings import shared
from ._core.spectrum import Source, Spectrum
from ._core.types import Array, MatrixLike, Method, Policy
from ._functions import exponential, single
from ._routes import whole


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
    quick = single.function_of(A, single.EXPONENTIAL, 0, "real", tol, nonnormal, method)
    if type(quick) is np.ndarray:
        return quick

    if not checks.is_matrix_free(A):
        A = checks.as_numbers(A)
        if A.shape in ((), (1,)):  # SciPy takes a number for a matrix
            A = A.reshape(1, 1)

    def normal(spectrum: Spectrum, source: Source) -> list[Array]:
        return [exponential.by_spectrum(spectrum, source, tol)]

    def general(matrix: Array) -> list[Array]:
        return [scipy.linalg.expm(matrix)]

    if quick is not None:
        return whole.evaluate(A, normal, general, tol, nonnormal, method, known=quick)[0]
    return whole.evaluate_with_shortcut(
        A, exponential.by_series, normal, general, tol, nonnormal, method, tolerances.ROUNDING
    )
