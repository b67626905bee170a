"""The dense route: Algorithm 4.1 of Mataigne and Gallivan, *The Eigenvalue Decomposition of Normal
Matrices by the Skew-Symmetric Part*. "Step" and "the paper" in this folder refer to it.

`driver.pyx` is the binding. From there the C++ reads downwards: `members.hpp` takes a stack apart,
`attempts.hpp` checks each result, and `solver.hpp` joins the steps, each of which is a file.
"""
