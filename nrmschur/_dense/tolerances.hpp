// The tolerances of the dense route. Those of the Python layers are in _core/tolerances.py.
//
// Errors count machine epsilons (eps) of the working precision. A residual is ||A Z - Z T||_F over
// ||A||_F, and a loss of orthogonality is ||Z^H Z - I||_F over sqrt(n).
#pragma once

#include "_kernels/scalar.hpp"

// A smaller residual is not worth a correction. LAPACK's gees leaves about 1.6 sqrt(n).
inline double goal_error(int n) { return std::clamp(0.8 * sqrt(n), 3.0, 20.0); }

// The couplings that the correction leaves out may raise the residual to this.
inline double typical_error(int n) { return 2.3 * sqrt(n); }

// A larger error is worked on again. It is under the promised max(40, twice that of gees) by enough
// to allow for an estimate that is too low.
inline double retry_error(int n) { return max(24.0, typical_error(n)); }

// Vectors that are further than this from unitary are never returned.
inline double promised_error(int n) { return max(40.0, 3.2 * sqrt(n)); }

// The rounding error of diagonalizing one part of A.
inline double part_error(int n) { return 0.5 * sqrt(n); }

// Up to this many times the goal, a residual does not justify a cluster of most columns.
constexpr double NEAR_GOAL = 1.5;

// Rounding the entries of a matrix moves a multiple real eigenvalue this far off the axis, in eps
// of the root mean square eigenvalue.
constexpr double REAL_AXIS = 8;

// A complex matrix whose antisymmetric part is at most this many eps of its norm counts as
// symmetric, and gets real vectors. Computing Z T Z^T leaves one or two.
constexpr double SYMMETRIC = 12;

// One part of a matrix is small beside the other if its squared norm is under this share.
constexpr double MINOR_PART = 1.0 / 64;

// The correction may always leave out couplings worth this many times the squared error of the
// first guess. Computing them would gain little.
constexpr double MIN_SLACK = 1.5;

// The largest angle, in radians, that is left to the simultaneous correction. Its error is of
// second order, so repeating it converges. Larger angles make a cluster.
constexpr double MAX_STEP_ANGLE = 1.0 / 32;

// The correction I + K counts as unitary while its loss of orthogonality is under this many eps.
constexpr double STEP_ORTHOGONALITY = 4;

// A sweep that leaves more than this share of the residual has reached the input's own departure
// from normality.
constexpr double STALL_RATIO = 0.8;

// A block B counts as noise if ||B^H B - B B^H||_F is above this share of ||B^H B||_F. The share is
// one for a random matrix, and about this once a symmetric one of the same norm is added.
constexpr double RANDOM_COMMUTATOR = 0.85;

// gees errs by some ten eps of its matrix. So a shift of this share of noise / eps makes it stop at
// that noise.
constexpr double NOISE_SHIFT = 0.05;

// The symmetric part goes first if the skew part's norm is under this share of its own.
constexpr double NEARLY_SYMMETRIC = 1e-3;

// A complex spectrum that has this share of its variance along one line is projected onto it.
constexpr double COLLINEAR = 0.99;

// Divide and conquer drops a coupling under this many eps of its matrix's norm.
constexpr double DEFLATION = 2;

// In a matrix of norm one this is negligible, yet its fourth power does not underflow.
constexpr double TINY = 1e-70;

// The departure from normality is first estimated from the commutator, with one probe. The estimate
// is taken to be at most this many times too high.
constexpr double COMMUTATOR_MARGIN = 20;

// With an estimate above this, no decomposition is even tried.
constexpr double PLAINLY_NONNORMAL = 0.02;

// A row out of scale is the cause of the departure if the two agree within this factor.
constexpr double EQUILIBRATION_MARGIN = 8;

// A block of Lanczos vectors ends when a bound on their inner products reaches this share of the
// root of eps. The products themselves are far smaller.
constexpr double SEMI_ORTHOGONAL = 0.5;

// A matrix is graded if the norms of its columns differ by more than this factor.
constexpr double GRADED = 8;

// Vectors whose own scale is under this share of the largest make a level of their own. The errors
// of the eigenvalues within one level differ by up to its reciprocal.
constexpr double LEVEL_RATIO = 1.0 / 64;
