// Step 6: the Rayleigh quotients z^H A z, and the residual R = A Z - Z T that they leave.
//
// For a real pair (x, y), c = x^T A x is the real part of the eigenvalue, and step 3 has given s.
#pragma once

#include "_dense/interface.hpp"
#include "_kernels/product.hpp"
#include "iterate.hpp"

// c = a b, where b may be known to be real though its type is complex.
template <class T>
void multiply_maybe_real(Workspace& work, Matrix<T> a, Matrix<T> b, bool b_is_real, Matrix<T> c) {
    if constexpr (is_complex<T>)
        if (b_is_real && is_on(REAL_PRODUCTS))
            return multiply_by_real(work, a, b, c);
    multiply(work, a, b, c);
}

// Updates the values from the first column of each unit. `radii` gets the norm of its residual.
template <class T>
void measure_first_columns(Workspace& work, const Iterate<T>& x, Vector<double> radii) {
    const int n = x.band.n, paired = x.band.paired;
    const Schur<T> schur = x.schur;
    const Matrix<T> z = schur.z, r = x.r;
    multiply(work, x.a, z.columns(0, paired).even_columns(), r.columns(0, paired).even_columns());
    multiply_maybe_real(work, x.a, z.columns(paired, n), x.accuracy.real_vectors,
                        r.columns(paired, n));
    for (int j = 0; j < n; j = x.band.next_unit(j)) {
        const complex128 quotient = dot(z.column(j), r.column(j)) / squared_norm(z.column(j));
        if (j < paired)
            schur.set_pair(j, quotient.re, schur.values[j].im);
        else
            schur.values[j] = quotient;
        subtract_column_of_zt(r.column(j), schur, j);
        radii[j] = sqrt(squared_norm(r.column(j)));
    }
}

// Updates the value of the pair j from its second column too. Returns by how much that column
// raises the squared residual.
template <class T>
double measure_second_column(Schur<T> schur, int j, double goal, Matrix<T> r) {
    const Vector<T> x = schur.z.column(j), y = schur.z.column(j + 1);
    subtract_column_of_zt(r.column(j + 1), schur, j + 1);
    const double dc = dot(y, r.column(j + 1)).re / 2;
    double ds = (dot(y, r.column(j)).re - dot(x, r.column(j + 1)).re) / 2;
    if (abs(ds) <= goal)  // the SVD knows a small s better than this does
        ds = 0;
    schur.set_pair(j, schur.values[j].re + dc, schur.values[j].im + ds);
    return squared_norm(r.column(j + 1)) - 2 * (square(dc) + square(ds));
}

// Sorts the columns, updates the values and chooses the band. Returns ||R||_F.
//
// The second columns of the band's head are left out of R, and count as much as their first.
template <class T>
double measure_residual(Workspace& work, Iterate<T>& x) {
    Scratch scratch(work);
    const Vector<double> radii = scratch.vector<double>(x.a.rows);
    Band& band = x.band;
    band = {x.a.rows, arrange(work, x.schur, x.direction, x.accuracy.real_axis, x.labels)};
    measure_first_columns(work, x, radii);
    if (!x.all_couplings)
        band = narrow_band<T>(work, band, x.schur.values, radii, x.direction, x.accuracy.slack);

    multiply(work, x.a, x.schur.z.columns(band.head, band.paired).odd_columns(),
             x.r.columns(band.head, band.paired).odd_columns());
    double total = 0;
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        double squared = square(radii[j]);
        if (is_real<T> && j < band.paired)
            squared +=
                j < band.head ? squared : measure_second_column(x.schur, j, x.accuracy.goal, x.r);
        total += max(squared, 0.0);
    }
    return sqrt(total);
}
