// What the binding (compiled.pyx) asks of the series logarithm.
#pragma once

#include "_kernels/stack.hpp"

// Row m of the polynomials has the degree 4 (m + 1), and holds the coefficients of g (series.hpp)
// for E <= radii[m]. The rows are as long as the last needs.
struct Series {
    int count;
    const double *radii, *polynomials;
};

// Sets is_done[i], and the logarithm if it is true, for a real stack without gaps. It needs no GIL,
// and returns false if a Python exception is set.
using SeriesLogs = bool (*)(const Stack& rotations, const Series& series, void* logs, bool* is_done,
                            int threads);
