"""Step 3: the SVD that gives the Schur form of a skew-symmetric tridiagonal matrix."""

from .even_odd import inject_fault

__all__ = ["inject_fault"]
