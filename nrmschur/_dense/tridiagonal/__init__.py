"""Step 3 for a symmetric or Hermitian part: the eigenvectors of a real tridiagonal matrix."""
