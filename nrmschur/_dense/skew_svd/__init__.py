"""Step 3: the SVD that gives the Schur form of a skew-symmetric tridiagonal matrix."""
