// The part of A that a block-diagonal T leaves out. In the eigenvectors, A is diag(values) + G.
#pragma once

#include "_dense/parts.hpp"
#include "_dense/working_copy.hpp"
#include "eigenbasis.hpp"
#include "member.hpp"
#include "tolerances.hpp"

// Sizes of the eigenvalues. The last two are those of values / unit, and so cannot overflow.
struct Sizes {
    double unit;  // about the largest modulus
    complex128 mean;
    double mean_square;

    double root_mean_square() const { return unit * sqrt(mean_square); }
};

inline Sizes measure_values(Vector<complex128> values) {
    Sizes sizes = {std::numeric_limits<double>::min(), 0, 0};
    for (const complex128 value : values)
        sizes.unit = max(sizes.unit, magnitude(value));
    const double weight = 1.0 / values.size(), inverse = 1 / sizes.unit;
    for (const complex128 value : values) {
        sizes.mean += value * inverse * weight;
        sizes.mean_square += abs2(value * inverse) * weight;
    }
    return sizes;
}

// Whether G may be more than rounding errors, judged without a product. If it is not, no function
// can tell G from the rounding of A's entries.
//
// The rounding errors of a column, however small it is, are half an eps of its diagonal entry, and
// `rounding_level` eps of its distance to zero or to that column of mean(values) I. If only one of
// column j and row j has entries off the diagonal, A is not normal there at any size.
template <class T>
bool exceeds_rounding(const Member<T>& m, const Sizes& sizes) {
    const Input<T> a = m.a;
    const double inverse = 1 / sizes.unit, level = rounding_level(a.n);
    const double per_column = m.departure * sqrt(sizes.mean_square) / m.job.eps;
    const auto is_explained = [&](int j) {
        const complex128 diagonal = widen(a(j, j)) * inverse;
        const double unexplained = max(per_column - sqrt(abs2(diagonal)) / 2, 0.0);
        double column = min(abs2(diagonal), abs2(diagonal - sizes.mean));
        bool in_column = false, in_row = false;
        for (int i = 0; i < a.n; i++)
            if (i != j) {
                column += abs2(widen(a(i, j)) * inverse);
                in_column |= a(i, j) != T(0);
                in_row |= a(j, i) != T(0);
                if (in_column && in_row && square(level) * column >= square(unexplained))
                    return true;
            }
        return !in_column && !in_row;
    };
    for (int j = 0; j < a.n; j++)
        if (!is_explained(j))
            return adjoint_sign(a) == 0;  // or else A is normal, and G is our own rounding
    return false;
}

// G = Z^H (A Z - Z T), in the eigenvectors.
template <class T>
Matrix<complex128> compute_residual(Workspace& work, Scratch& result, const Member<T>& m) {
    const int n = m.n();
    const Matrix<complex128> g = result.matrix<complex128>(n, n);
    Scratch scratch(work);
    const WorkingCopy<T> working = make_working_copy(scratch, m.a);
    const Schur<T> schur = {m.schur.z, scratch.copy_of(m.schur.values)};
    const Matrix<T> a = working.a, r = scratch.matrix<T>(n, n);
    // Near a multiple of I, the rounding errors are to scale with the spread of the spectrum.
    const complex128 shift = exact_shift(a);
    add_to_diagonal(a, -shift);
    rescale_values(schur.values, -working.exponent);
    shift_values(schur.values, -shift);

    multiply(work, a, schur.z, r);
    for (int j = 0; j < n; j++)
        residual_column(r.column(j), schur, j, r.column(j));
    multiply(work, adjoint(schur.z), r, a);
    to_eigenbasis(a, m.paired(), g);
    if (working.exponent != 0)
        rescale(g, working.exponent);
    return g;
}

// (|V|^p)^T |A / unit|^p |V|^p, entry by entry, for the eigenvectors V and the power p = 1 or 2.
//
// If the entries of A have independent relative errors of variance one, then p = 2 gives the
// variances of G / unit. If those errors are at most one, p = 1 gives bounds.
template <class T>
Matrix<double> transform_moduli(Workspace& work, Scratch& result, const Member<T>& m, double unit,
                                int p) {
    const int n = m.n();
    const Matrix<double> x = result.matrix<double>(n, n);
    Scratch scratch(work);
    const Matrix<double> v = scratch.matrix<double>(n, n), xv = scratch.matrix<double>(n, n);
    const Matrix<T> z = m.schur.z;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const double squared = (abs2(z(i, j)) + abs2(z(i, m.partner(j)))) / 2;
            const double entry = modulus(widen(m.a(i, j))) / unit;
            v(i, j) = p == 2 ? squared : sqrt(squared);
            x(i, j) = p == 2 ? square(entry) : entry;
        }
    multiply(work, x, v, xv);
    multiply(work, adjoint(v), xv, x);
    return x;
}
