"""Standing in for SciPy inside code that the caller cannot change."""
