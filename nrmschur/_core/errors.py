"""Warnings and errors, and what the `nonnormal` argument does."""

import inspect
import os
import warnings
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, LinAlgWarning
from scipy.sparse.linalg import ArpackNoConvergence

from . import tolerances
from .types import Array, Policy

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_MAX_NAMED = 10

# What each fallback returns, and what that does not guarantee.
GENERAL = (
    "SciPy's general result, in which T need not be block diagonal, eigenvectors need not be "
    "orthogonal, and a function need not be real or unitary"
)
ARPACK = (
    "the result of SciPy's ARPACK, which can miss copies of a repeated eigenvalue, and whose "
    "vectors need not be orthogonal"
)
TAYLOR = (
    "the result of the general algorithm, whose errors a matrix far from normal can magnify beyond "
    "the size of the result"
)
NEEDS_DEFINITE = (
    "the result of SciPy's eigsh, which can miss copies of a repeated eigenvalue, and holds only "
    "for a definite M, or with `sigma` for a semidefinite one"
)
FALSE_PREMISE = (
    "the result of SciPy's eigsh, which assumes what does not hold here, so that its values and "
    "vectors need not be eigenpairs at all"
)


class NonNormalWarning(LinAlgWarning):
    """The input is not normal within `tol`, so SciPy's result was returned.

    Attributes
    ----------
    departure : float or None
        The relative departure from normality, or the largest among the members of a stack that are
        named. None if nothing was measured.
    """

    __module__ = "nrmschur"
    departure: float | None = None


class NonNormalError(LinAlgError):
    """The input is not normal within `tol`, and ``nonnormal="raise"`` was given.

    Attributes
    ----------
    departure : float or None
        The relative departure from normality, or the largest among the members of a stack that are
        named. None if nothing was measured.
    """

    __module__ = "nrmschur"
    departure: float | None = None


class Declined(BaseException):
    """A patched call is left to SciPy. It is no Exception, so a caller's callback lets it pass."""


IS_STANDING_IN = ContextVar("IS_STANDING_IN", default=False)  # within our attempt at a patched call


def decline_if_standing_in() -> None:
    if IS_STANDING_IN.get():
        raise Declined


class NoConvergence(ArpackNoConvergence):
    """Carries what did converge in `eigenvalues` and `eigenvectors`."""

    def __init__(self, message: str, eigenvalues: Array, eigenvectors: Array) -> None:
        RuntimeError.__init__(self, message)
        self.eigenvalues, self.eigenvectors = eigenvalues, eigenvectors

    @classmethod
    def without_results(cls, message: str, n: int) -> "NoConvergence":
        return cls(message, np.empty(0, complex), np.empty((n, 0), complex))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.eigenvalues, self.eigenvectors)


class Inexact(NoConvergence):
    """The caller's products or solves are less accurate than `tol` asks for."""


def fitting_tol(error: float) -> str:
    """A power of ten that leaves room above this relative error."""
    return f"{10 ** np.ceil(np.log10(4 * error)):.0e}"


class Inexactness(NamedTuple):
    """The relative error of one of the caller's functions."""

    error: float
    culprit: str = "the operator's matvec"

    @property
    def tol(self) -> float:
        return float(fitting_tol(self.error))

    def is_tolerable(self, tol: float) -> bool:
        """Whether a call goes on with a warning. It does unless `tol` asks for more."""
        return not tol and self.error <= tolerances.MAX_NOISE

    def __str__(self) -> str:
        return f"{self.culprit} is accurate only to a relative error of about {self.error:.1e}"

    @property
    def remedy(self) -> str:
        return f"Correct that, or pass tol={self.tol:.0e} or more."

    def refusal(self, values: Array, vectors: Array) -> Inexact:
        return Inexact(f"No convergence: {self}. {self.remedy}", values, vectors)

    def warn(self) -> None:
        message = f"The result is limited because {self}. Pass tol={self.tol:.0e} to accept that."
        warn(message, LinAlgWarning)


def warn(message: str | Warning, category: type[Warning]) -> None:
    """Warn at the first caller outside the package. A patched call goes to SciPy instead."""
    decline_if_standing_in()
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def name_members(members: Sequence[int], batch: tuple[int, ...]) -> str:
    """Spell flat indices into a stack as the caller would write them."""
    indices = np.column_stack(np.unravel_index(members[:_MAX_NAMED], batch)).tolist()
    names = ", ".join(str(index[0] if len(batch) == 1 else tuple(index)) for index in indices)
    more = len(members) - _MAX_NAMED
    return f"{names} and {more} more" if more > 0 else names


def name_argument(name: str, batch: tuple[int, ...], member: int) -> str:
    return f"`{name}`" + (f" at index {name_members([member], batch)}" if batch else "")


def subject(members: Sequence[int], batch: tuple[int, ...]) -> str:
    """The start of a sentence about these members of a stack, up to its verb."""
    if not batch:
        return "The matrix is"
    names = name_members(members, batch)
    if len(members) == 1:
        return f"The matrix at index {names} is"
    return f"The matrices at indices {names} are"


def report_departure(
    policy: Policy,
    who: str,
    departure: float,
    accepted: float,
    kind: str = "normal",
    answer: str = GENERAL,
) -> None:
    quality = "normality" if kind == "normal" else "that"
    report(
        policy,
        f"{who} not {kind} within tol={accepted:.1e}: the relative departure from {quality} is "
        f"about {departure:.1e}. If that is rounding or drift in the data, pass a larger tol.",
        answer,
        departure,
    )


def report_magnified(policy: Policy, who: str, departure: float) -> None:
    report(
        policy,
        f"{who} not normal in a part that decides the result, although the relative departure "
        f"from normality is only about {departure:.1e}. If that is rounding or drift in the data, "
        "pass a tol above it.",
        GENERAL,
        departure,
    )


def report_generalized(policy: Policy, argument: str, answer: str = GENERAL) -> None:
    report(policy, f"With `{argument}` the problem is a generalized one, not a normal one.", answer)


def report(policy: Policy, cause: str, answer: str, departure: float | None = None) -> None:
    """Follow `nonnormal`. `answer` describes what the fallback returns."""
    if policy == "raise":
        error = NonNormalError(f"{cause} Pass nonnormal='fallback' for {answer}.")
        error.departure = departure
        raise error
    if policy == "warn":
        warning = NonNormalWarning(
            f"{cause} Returning {answer}; nonnormal='fallback' does so silently."
        )
        warning.departure = departure
        warn(warning, NonNormalWarning)
