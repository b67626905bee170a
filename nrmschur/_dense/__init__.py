"""The dense route: Algorithm 4.1 of Mataigne and Gallivan, *The Eigenvalue Decomposition of Normal
Matrices by the Skew-Symmetric Part*. "Step" and "the paper" in this folder refer to it.

`driver` is the entry, and `solver` joins the steps. Each step is a file.
"""
