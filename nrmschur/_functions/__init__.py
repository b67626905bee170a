"""Functions of a decomposed matrix: f(A) = Z f(T) Z^H."""
