"""Small matrices, one to each lane of a SIMD register. `steps.h` has the outline."""
