// The tolerances of the matrix functions. Errors count the machine epsilons (eps) of the data.
#pragma once

#include "_dense/tolerances.hpp"

// A few operations on an exact number leave an error of up to this, and a few dozen the second.
constexpr double FEW_ULPS = 4;
constexpr double ROUNDING = 8 * FEW_ULPS;

// Up to this, what a decomposition leaves out is rounding errors: twice what LAPACK would leave.
inline double rounding_level(int n) { return 2 * (FEW_ULPS + typical_error(n)); }

// The departure whose square is still a rounding error, so that a first-order correction may do.
inline double correctable_departure(double eps) { return sqrt(FEW_ULPS * FEW_ULPS * eps); }

// Two negative eigenvalues are equal if they differ by this share: twice the accepted drift.
constexpr double TWIN_WIDTH = 2000;

// Drift moves an eigenvalue off the negative axis, or away from an equal one there, by at most this
// many times the measured departure from normality, relative to its modulus.
constexpr double CUT_DRIFT = 16;

// No eigenvalue is moved further than this share of its modulus, unless it is moved to zero.
constexpr double MAX_MOVE = 1.0 / 8;

// A function that magnifies errors by more than this gets a decomposition in double precision.
constexpr double SENSITIVE = 2 * ROUNDING;

// scipy.linalg.logm warns under the modulus 1e-20, and puts that in place of zero.
constexpr double LOG_SINGULAR = -46.051701859880914;
