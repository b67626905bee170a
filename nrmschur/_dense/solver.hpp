// The method: diagonalize one part of A (steps 1 to 4), then refine the result (steps 5 to 8).
#pragma once

#include "first_guess.hpp"
#include "low_rank.hpp"
#include "refinement/sweeps.hpp"

// For a matrix that has both parts. In a cluster, p.direction is that of the matrix around it.
template <class T>
complex128 choose_direction(const Eigenproblem<T>& p) {
    const Parts& parts = p.parts;
    if constexpr (is_real<T>) {
        // A cluster takes the part that the matrix around it has not.
        const bool is_symmetric_first =
            p.nesting.depth > 0 ? p.direction.re == 0
                                : parts.skew < square(NEARLY_SYMMETRIC) * parts.hermitian;
        return is_symmetric_first ? complex128(1) : complex128(0, 1);
    } else {
        // The angle 1 + depth is unlikely to be an axis of symmetry of the spectrum. But if the
        // eigenvalues lie near one line, take that: the sum of their squares has twice its angle.
        const complex128 squares = {parts.hermitian - parts.skew, 2 * parts.covariance};
        const bool is_collinear = sqrt(abs2(squares)) >= COLLINEAR * parts.spread();
        const double angle =
            is_collinear ? std::atan2(squares.im, squares.re) / 2 : 1 + p.nesting.depth;
        return {std::cos(angle), std::sin(angle)};
    }
}

// From the part that p.direction names. Returns as `solve`.
template <class T>
bool solve_from_part(Workspace& work, Eigenproblem<T>& p, bool is_only_part) {
    const Guess guess = first_guess(work, p);
    if (guess.state == Guess::FAILED) {
        qr_iteration(work, p.a, 0, p.schur);
        p.accuracy.real_vectors = false;
    }
    const bool has_low_rank = guess.state == Guess::ROUGH && 2 * guess.leading <= p.a.rows;
    if (is_only_part || guess.state == Guess::VALUES_ONLY ||
        (has_low_rank && solve_low_rank(work, p, guess.leading))) {
        arrange(work, p.schur, p.direction, p.accuracy.real_axis);
        return guess.state == Guess::VALUES_ONLY;
    }
    if (is_real<T> && has_low_rank && p.direction.re == 0 && p.nesting.depth == 0) {
        p.direction = 1;  // most eigenvalues are real, and only the symmetric part tells them apart
        return solve_from_part(work, p, false);
    }
    return refine(work, p, false);
}

// Returns whether the vectors were left incomplete, and the values checked without them.
template <class T>
bool solve(Workspace& work, Eigenproblem<T>& p) {
    if constexpr (is_real<T>)
        if (p.a.rows == 2) {
            solve_order_two(p.a, p.accuracy.real_axis, p.schur);
            return false;
        }
    const bool hermitian = is_hermitian(p), skew = is_skew(p);
    if (hermitian || skew)
        p.direction = hermitian ? complex128(1) : complex128(0, 1);
    else
        p.direction = choose_direction(p);
    // A large `tol` raises the goal, but only a spread of rounding errors makes A a multiple of I.
    const double rounding = min(p.accuracy.goal, p.accuracy.real_axis);
    if (!hermitian || p.parts.spread() > p.a.rows * square(rounding))
        return solve_from_part(work, p, hermitian || skew);
    read_diagonal(p.a, p.schur);
    arrange(work, p.schur);
    return false;
}

// If one part of A is negligible, the values are those of the other's tridiagonal form, and need no
// vectors. Returns the norm of the part that is left out, or infinity on failure.
template <class T>
double eigenvalues_only(Workspace& work, Eigenproblem<T> p) {
    const bool hermitian = is_hermitian(p);
    if (hermitian == is_skew(p))
        return INF;
    p.direction = hermitian ? complex128(1) : complex128(0, 1);
    p.schur.z = p.schur.z.row_range(0, 0);
    const double kept = hermitian ? p.parts.hermitian : p.parts.skew;
    if (first_guess(work, p).state == Guess::FAILED ||
        !has_the_traces(p.schur.values, p.parts.mean, kept, eps<T>))
        return INF;
    arrange(work, p.schur, p.direction, p.accuracy.real_axis);
    return sqrt(hermitian ? p.parts.skew : p.parts.hermitian);
}
