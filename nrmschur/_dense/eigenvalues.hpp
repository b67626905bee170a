// Eigenvalues without vectors, for a matrix that is normal by inspection.
//
// If one part of A is a multiple of I, the eigenvalues are those of the other's tridiagonal form.
// They are checked against the traces of A and of A^H A.
#pragma once

#include "first_guess.hpp"
#include "tridiagonal/values.hpp"

// From the bidiagonal matrix of even_odd.hpp, which a row of zeros makes square if n is odd.
template <class R>
bool skew_values(Workspace& work, Matrix<R> a, const Parts& parts, Schur<R> schur) {
    Scratch scratch(work);
    const TiledPart<R> omega = skew_part(scratch, a, parts);
    const Tridiagonal<R> t = tridiagonalize(work, scratch, omega);
    const Bidiagonal b = even_to_odd(scratch, t.below, (a.rows + 1) / 2);
    const bool has_converged = lapack::lasq1(work, b.diagonal, b.upper);
    set_skew_values(parts, b.diagonal, omega.exponent, schur);
    return has_converged;
}

template <class H, class T>
bool hermitian_values(Workspace& work, Matrix<T> a, const Parts& parts, complex128 direction,
                      Vector<complex128> values) {
    Scratch scratch(work);
    const TiledPart<H> h = hermitian_part<H>(scratch, a, parts, direction);
    const Tridiagonal<H> t = tridiagonalize(work, scratch, h);
    const bool has_converged = tridiagonal_values(work, t.diagonal, real_subdiagonal(scratch, t));
    set_hermitian_values(parts, direction, t.diagonal, h.exponent, values);
    return has_converged;
}

// Returns the norm of what the sorted values leave out of the centered a, or infinity on failure.
template <class T>
double eigenvalues_only(Workspace& work, Matrix<T> a, const Parts& parts, const Accuracy& accuracy,
                        Schur<T> schur) {
    const bool hermitian = is_hermitian(a, parts, accuracy, false);
    if (hermitian == is_skew(a, parts, accuracy))
        return INF;
    const complex128 direction = hermitian ? complex128(1) : complex128(0, 1);
    const auto find_values = [&] {
        if constexpr (is_real<T>) {
            if (!hermitian)
                return skew_values(work, a, parts, schur);
        } else if (accuracy.real_vectors) {
            return hermitian_values<Real<T>>(work, a, parts, direction, schur.values);
        }
        return hermitian_values<T>(work, a, parts, direction, schur.values);
    };
    const double kept = hermitian ? parts.hermitian : parts.skew;
    if (!find_values() || !has_the_traces(schur.values, parts.mean, kept, eps<T>))
        return INF;
    const Schur<T> without_vectors = {schur.z.row_range(0, 0), schur.values};
    arrange(work, without_vectors, direction, accuracy.real_axis);
    return sqrt(hermitian ? parts.skew : parts.hermitian);
}
