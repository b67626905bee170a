"""Lets the Cython code of the matrix functions use the C++ core, through memoryviews."""
