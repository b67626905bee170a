"""The geometry of rotations and of orthonormal frames."""
