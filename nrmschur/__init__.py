"""Fast Schur and eigenvalue decompositions of normal matrices, with SciPy's signatures."""

from ._config import show_config
from ._core.errors import NonNormalError, NonNormalWarning
from ._eig import normal_eig, normal_eigvals
from ._eigs import normal_eigs
from ._eigsh import normal_eigsh
from ._expm import normal_expm
from ._expm_multiply import normal_expm_multiply
from ._frechet import normal_expm_frechet, normal_logm_frechet
from ._matfuncs import normal_fractional_matrix_power, normal_funm, normal_logm, normal_sqrtm
from ._mean import rotation_mean
from ._patching.patch import patch
from ._rotations import rotation_distance, rotation_log
from ._schur import normal_schur
from ._stiefel import stiefel_exp, stiefel_log
from ._version import __version__ as __version__

__all__ = [
    "NonNormalError",
    "NonNormalWarning",
    "normal_eig",
    "normal_eigs",
    "normal_eigsh",
    "normal_eigvals",
    "normal_expm",
    "normal_expm_frechet",
    "normal_expm_multiply",
    "normal_fractional_matrix_power",
    "normal_funm",
    "normal_logm",
    "normal_logm_frechet",
    "normal_schur",
    "normal_sqrtm",
    "patch",
    "rotation_distance",
    "rotation_log",
    "rotation_mean",
    "show_config",
    "stiefel_exp",
    "stiefel_log",
]
