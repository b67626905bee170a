"""The choice of route and the fallback to SciPy, for whole and for partial decompositions."""
