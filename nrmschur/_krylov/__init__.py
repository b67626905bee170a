"""The Krylov route: `tridiagonalization` for whole decompositions, `driver` for a few values."""
