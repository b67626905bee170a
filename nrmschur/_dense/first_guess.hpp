// Steps 1 to 4 together: vectors that diagonalize one part of A, and so nearly diagonalize A.
//
// That gives one coordinate of each eigenvalue. The other is left at the mean of the spectrum.
#pragma once

#include "backtransform.hpp"
#include "lanczos.hpp"
#include "quotients.hpp"
#include "skew_svd/even_odd.hpp"
#include "tridiagonal/hermitian.hpp"

struct Guess {
    enum State : char {
        ROUGH,        // z diagonalizes one part of A
        FAILED,       // an iteration did not converge
        VALUES_ONLY,  // the values are final and checked, and z is incomplete
    } state;
    int leading = 0;  // on the columns after so many, that part is a multiple of I
};

// Makes z the identity outside its leading block of this order, and returns that block.
template <class T>
Matrix<T> leading_block(Matrix<T> z, int order) {
    if (order < z.rows)
        set_identity(z);
    return z.diagonal_block(0, order);
}

// Step 3 for the skew tridiagonal matrix with this subdiagonal, which 2^exponent scales. Returns
// false if an iteration has not converged.
template <class R>
bool find_pairs(Workspace& work, const Eigenproblem<R>& p, Vector<complex128> below, int order,
                int exponent) {
    Scratch scratch(work);
    const Vector<double> sigma = scratch.vector<double>(order / 2);
    if (!decompose_skew_tridiagonal(work, below, leading_block(p.schur.z, order), sigma))
        return false;
    std::fill(p.schur.values.begin(), p.schur.values.end(), p.parts.mean);
    for (int j = 0; j < sigma.size(); j++)
        p.schur.set_pair(2 * j, p.parts.mean.re, std::ldexp(sigma[j], exponent));
    return true;
}

// The real Schur form of the skew-symmetric part.
template <class R>
Guess skew_first(Workspace& work, const Eigenproblem<R>& p) {
    const Matrix<R> z = p.schur.z;
    Scratch scratch(work);
    const TiledPart<R> omega = skew_part(scratch, p.a, p.parts);                         // step 1
    const Tridiagonal<R> t = tridiagonalize(work, scratch, omega, p.accuracy.rounding);  // step 2
    if (!find_pairs(work, p, t.below, t.order, omega.exponent))                          // step 3
        return {Guess::FAILED};

    // In single precision, the error without a correction is hardly ever small enough.
    const bool may_need_half =
        is_double<R> && p.accuracy.values_only && is_on(HALF_OF_VECTORS) && are_pairs_apart(p);
    if (may_need_half) {
        apply_reflectors(work, t, z.even_columns());
        if (find_real_parts(work, p))
            return {Guess::VALUES_ONLY};
    }
    apply_reflectors(work, t, may_need_half ? z.odd_columns() : z);  // step 4
    return {Guess::ROUGH, t.order};
}

// The same from products with that part.
template <class R>
Guess skew_first_by_lanczos(Workspace& work, const Eigenproblem<R>& p) {
    const int n = p.a.rows;
    Scratch scratch(work);
    const SkewOperator<R> omega = skew_operator(scratch, p.a);  // step 1
    const Matrix<R> q = scratch.padded_matrix<R>(n, n).row_range(0, n);
    const Vector<complex128> below = scratch.vector<complex128>(n - 1);
    lanczos(work, omega, q, below);                      // step 2
    if (!find_pairs(work, p, below, n, omega.exponent))  // step 3
        return {Guess::FAILED};
    if (p.schur.z.rows > 0)
        apply_basis(work, q, p.schur.z);  // step 4
    return {Guess::ROUGH, n};
}

// The eigenvectors z of the Hermitian part of a / direction, which may be real though a is not.
template <class T, class H>
Guess hermitian_first(Workspace& work, const Eigenproblem<T>& p, Matrix<H> z) {
    Scratch scratch(work);
    const TiledPart<H> h = hermitian_part<H>(scratch, p.a, p.parts, p.direction);    // step 1
    const Tridiagonal<H> t = tridiagonalize(work, scratch, h, p.accuracy.rounding);  // step 2
    if (!decompose_hermitian_tridiagonal(work, t, leading_block(z, t.order)))        // step 3
        return {Guess::FAILED};
    const double across = (p.parts.mean * conj(p.direction)).im;
    for (int j = 0; j < z.cols; j++)
        p.schur.values[j] = p.direction * complex128(std::ldexp(t.diagonal[j], h.exponent), across);
    apply_reflectors(work, t, z);  // step 4
    return {Guess::ROUGH, t.order};
}

template <class T>
Guess first_guess(Workspace& work, const Eigenproblem<T>& p) {
    if constexpr (is_real<T>) {
        if (p.direction.re == 0)
            return p.by_lanczos ? skew_first_by_lanczos(work, p) : skew_first(work, p);
    } else if (p.accuracy.real_vectors) {
        const Guess guess = hermitian_first(work, p, real_storage(p.schur.z));
        make_complex(Scratch(work).filled(p.a.rows, complex128(1)), p.schur.z);
        return guess;
    }
    return hermitian_first(work, p, p.schur.z);
}
