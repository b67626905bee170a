// What the steps are given: a matrix, what is asked of its decomposition, and the place for that.
#pragma once

#include "parts.hpp"
#include "schur.hpp"

// The bounds are absolute, and hold for the clusters of the matrix too.
struct Accuracy {
    double goal;          // the residual per column that needs no correction
    double real_axis;     // imaginary parts up to this are rounding errors
    double rounding;      // the norm of a column of rounding errors; 0 if none may be dropped
    double slack;         // couplings left out of step 8 may add this many times its squared error
    double* unavoidable;  // sums the squared residuals that the input's noise leaves in clusters
    bool real_vectors;    // the matrix is complex symmetric, and every rotation is to be real
    bool values_only = false;  // the vectors may be left incomplete or uncorrected
};

// Where a matrix stands among nested clusters.
struct Nesting {
    int depth = 0;
    bool is_stalled = false;  // this cluster is nearly the whole of the matrix around it
};

template <class T>
struct Eigenproblem {
    Matrix<T> a;  // parts.shift I has been subtracted
    Parts parts;
    Accuracy accuracy;
    Schur<T> schur;
    // The Hermitian part of a / direction is diagonalized first. For a real a, the direction is i
    // for the skew part and 1 for the symmetric one. `solve` chooses it.
    complex128 direction = 1;
    Nesting nesting = {};
    bool by_lanczos = false;  // in place of reflections, for the skew part
};

// The conditions below also serve the batched kernels, where R is a register.

// `column` is the root mean square of the eigenvalues. Rounding errors in the skew part are no
// larger than the symmetric part off the diagonal.
template <class R>
R real_axis_width(int n, const PartsOf<R>& parts, R column, double eps) {
    return min(REAL_AXIS * eps * column,
               REAL_AXIS * eps * sqrt(parts.skew * (1.0 / n)) + 4 * sqrt(parts.off_diagonal));
}

// Whether a part of this squared norm can be dropped within the goal.
template <class R>
auto is_negligible_part(int n, R squared_norm, R goal) {
    return squared_norm <= 0.5 * n * square(goal);
}

// Couplings whose square is under this add up to half the goal at most.
template <class R>
R negligible_coupling(int n, R goal) {
    return square(goal) / (4.0 * n);
}

// Whether the skew part of a real matrix is no more than the rounding errors of its entries. This
// is stricter than the goal, so that a rotation by a tiny angle keeps that angle.
template <class R>
auto is_symmetric_to_rounding(int n, const PartsOf<R>& parts, R real_axis) {
    return (parts.largest_skew <= real_axis) & (parts.skew <= 0.25 * n * square(real_axis));
}

// Whether the eigenvalues lie on a horizontal line. A cluster is judged by the goal alone.
template <class T>
bool is_hermitian(const Eigenproblem<T>& p) {
    if (is_real<T> && p.nesting.depth == 0)
        return is_symmetric_to_rounding(p.a.rows, p.parts, p.accuracy.real_axis);
    return is_negligible_part(p.a.rows, p.parts.skew, p.accuracy.goal);
}

// Whether they lie on a vertical line.
template <class T>
bool is_skew(const Eigenproblem<T>& p) {
    return is_negligible_part(p.a.rows, p.parts.hermitian, p.accuracy.goal);
}
