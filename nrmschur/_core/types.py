"""Type aliases."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import ArrayLike, NDArray


class SparseOrOperator(Protocol):
    """SciPy's sparse matrices and LinearOperators, whether or not their stubs are installed."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class HasMatrix(Protocol):
    """SciPy's Rotation."""

    def as_matrix(self) -> Any: ...


Array: TypeAlias = NDArray[Any]
MatrixLike: TypeAlias = ArrayLike | SparseOrOperator
RotationLike: TypeAlias = ArrayLike | HasMatrix | Sequence[HasMatrix]

Branch: TypeAlias = Literal["real", "principal"]
Method: TypeAlias = Literal["auto", "householder", "lanczos"]
Policy: TypeAlias = Literal["warn", "fallback", "raise"]
Which: TypeAlias = Literal["LM", "SM", "LR", "SR", "LI", "SI"]
