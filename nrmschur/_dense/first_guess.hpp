// Steps 1 to 4 together: vectors that diagonalize one part of A, and so nearly diagonalize A.
//
// That gives one coordinate of each eigenvalue. The other is left at the mean of the spectrum.
#pragma once

#include "backtransform.hpp"
#include "real_parts.hpp"
#include "skew_svd/even_odd.hpp"
#include "tridiagonal/hermitian.hpp"

enum class Guess : char {
    ROUGH,        // z diagonalizes one part of A
    FAILED,       // an iteration did not converge
    VALUES_ONLY,  // the values are final and checked, and z is incomplete
};

// The real Schur form of the skew-symmetric part.
template <class R>
Guess skew_first(Workspace& work, Matrix<R> a, const Parts& parts, const Accuracy& accuracy,
                 Schur<R> schur) {
    Scratch scratch(work);
    const Vector<double> sigma = scratch.vector<double>(a.rows / 2);
    const TiledPart<R> omega = skew_part(scratch, a, parts);                             // step 1
    const Tridiagonal<R> t = tridiagonalize(work, scratch, omega);                       // step 2
    if (!decompose_skew_tridiagonal(work, t.below, accuracy.use_bdsqr, schur.z, sigma))  // step 3
        return Guess::FAILED;
    schur.values[a.rows - 1] = parts.mean;  // stays if n is odd
    for (int j = 0; j < sigma.size(); j++)
        schur.set_pair(2 * j, parts.mean.re, std::ldexp(sigma[j], omega.exponent));

    Matrix<R> remaining = schur.z;
    if (accuracy.values_only) {  // the first vector of each pair may be enough
        apply_reflectors(work, t, schur.z.even_columns());
        if (find_real_parts(work, a, parts, accuracy, schur.z.even_columns(), schur.values))
            return Guess::VALUES_ONLY;
        remaining = schur.z.odd_columns();
    }
    apply_reflectors(work, t, remaining);  // step 4
    return Guess::ROUGH;
}

// The eigenvectors z of the Hermitian part of a / direction, which may be real though a is not.
template <class H, class T>
Guess diagonalize_hermitian_part(Workspace& work, Matrix<T> a, const Parts& parts,
                                 complex128 direction, Schur<H> schur) {
    Scratch scratch(work);
    const TiledPart<H> h = hermitian_part<H>(scratch, a, parts, direction);  // step 1
    const Tridiagonal<H> t = tridiagonalize(work, scratch, h);               // step 2
    if (!decompose_hermitian_tridiagonal(work, t, schur.z))                  // step 3
        return Guess::FAILED;
    const double across = (parts.mean * conj(direction)).im;
    for (int j = 0; j < a.rows; j++)
        schur.values[j] = direction * complex128(std::ldexp(t.diagonal[j], h.exponent), across);
    apply_reflectors(work, t, schur.z);  // step 4
    return Guess::ROUGH;
}

// Diagonalizes the Hermitian part of a / direction. For a real a, the direction is 1 or i.
template <class T>
Guess first_guess(Workspace& work, Matrix<T> a, const Parts& parts, const Accuracy& accuracy,
                  complex128 direction, Schur<T> schur) {
    if constexpr (is_real<T>) {
        if (direction.re == 0)
            return skew_first(work, a, parts, accuracy, schur);
    } else if (accuracy.real_vectors) {
        const Schur<Real<T>> real = {real_storage(schur.z), schur.values};
        const Guess guess = diagonalize_hermitian_part(work, a, parts, direction, real);
        Scratch scratch(work);
        make_complex(scratch.filled(a.rows, complex128(1)), schur.z);
        return guess;
    }
    return diagonalize_hermitian_part(work, a, parts, direction, schur);
}
