"""Fast Schur and eigenvalue decompositions of normal matrices, with SciPy's signatures."""

from ._core.errors import NonNormalError, NonNormalWarning
from ._eig import normal_eig, normal_eigvals
from ._eigs import normal_eigs
from ._matfuncs import normal_fractional_matrix_power, normal_funm, normal_logm, normal_sqrtm
from ._mean import rotation_mean
from ._rotations import rotation_distance, rotation_log
from ._schur import normal_schur

__version__ = "0.1.0"

__all__ = [
    "NonNormalError",
    "NonNormalWarning",
    "normal_eig",
    "normal_eigs",
    "normal_eigvals",
    "normal_fractional_matrix_power",
    "normal_funm",
    "normal_logm",
    "normal_schur",
    "normal_sqrtm",
    "rotation_distance",
    "rotation_log",
    "rotation_mean",
]
