// The method: diagonalize one part of A (steps 1 to 4), then refine the result (steps 5 to 8).
#pragma once

#include "first_guess.hpp"
#include "refinement/sweeps.hpp"

// The direction d for which the Hermitian part of A / d is to be diagonalized. That of a real
// matrix is i for its skew part and 1 for its symmetric part.
template <class T>
complex128 choose_direction(const Parts& parts, const Nesting& nesting) {
    if constexpr (is_real<T>) {
        // A cluster takes the part that the matrix around it has not.
        const bool is_symmetric_first =
            nesting.depth > 0 ? nesting.direction.re == 0
                              : parts.skew < square(NEARLY_SYMMETRIC) * parts.hermitian;
        return is_symmetric_first ? complex128(1) : complex128(0, 1);
    } else {
        // The angle 1 + depth is unlikely to be an axis of symmetry of the spectrum. But if the
        // eigenvalues lie near one line, take that: the sum of their squares has twice its angle.
        const complex128 squares = {parts.hermitian - parts.skew, 2 * parts.covariance};
        const bool is_collinear = sqrt(abs2(squares)) >= COLLINEAR * parts.spread();
        const double angle =
            is_collinear ? std::atan2(squares.im, squares.re) / 2 : 1 + nesting.depth;
        return {std::cos(angle), std::sin(angle)};
    }
}

// Decomposes the centered a. Sets nesting.direction, which was that of the matrix around it.
//
// Returns whether the vectors were left incomplete, and the values checked without them.
template <class T>
bool solve(Workspace& work, Matrix<T> a, const Parts& parts, const Accuracy& accuracy,
           Nesting& nesting, Schur<T> schur) {
    if constexpr (is_real<T>)
        if (a.rows == 2) {
            solve_order_two(a, accuracy.real_axis, schur);
            return false;
        }
    const bool hermitian = is_hermitian(a, parts, accuracy, nesting.depth > 0);
    const bool has_one_part = hermitian || is_skew(a, parts, accuracy);
    // A large `tol` raises the goal, but only a spread of rounding errors makes A a multiple of I.
    const bool is_scalar =
        hermitian && parts.spread() <= a.rows * square(min(accuracy.goal, accuracy.real_axis));
    if (has_one_part)
        nesting.direction = hermitian ? complex128(1) : complex128(0, 1);
    else
        nesting.direction = choose_direction<T>(parts, nesting);

    Guess guess = Guess::ROUGH;
    if (is_scalar)
        read_diagonal(a, schur);
    else
        guess = first_guess(work, a, parts, accuracy, nesting.direction, schur);
    if (guess == Guess::FAILED)
        qr_iteration(work, a, 0, schur);

    if (has_one_part || guess == Guess::VALUES_ONLY)
        arrange(work, schur, nesting.direction, accuracy.real_axis);
    else
        refine(work, a, accuracy, nesting, false, schur);
    return guess == Guess::VALUES_ONLY;
}

// If one part of the centered a is negligible, the values are those of the other's tridiagonal
// form, and need no vectors. Returns the norm of the part that is left out, or infinity on failure.
template <class T>
double eigenvalues_only(Workspace& work, Matrix<T> a, const Parts& parts, const Accuracy& accuracy,
                        Schur<T> schur) {
    const bool hermitian = is_hermitian(a, parts, accuracy, false);
    if (hermitian == is_skew(a, parts, accuracy))
        return INF;
    const complex128 direction = hermitian ? complex128(1) : complex128(0, 1);
    schur.z = schur.z.row_range(0, 0);
    if (first_guess(work, a, parts, accuracy, direction, schur) == Guess::FAILED ||
        !has_the_traces(schur.values, parts.mean, hermitian ? parts.hermitian : parts.skew, eps<T>))
        return INF;
    arrange(work, schur, direction, accuracy.real_axis);
    return sqrt(hermitian ? parts.skew : parts.hermitian);
}
