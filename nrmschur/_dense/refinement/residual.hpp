// Step 6: the Rayleigh quotients z^H A z, and the residual R = A Z - Z T that they leave.
//
// For a real pair (x, y), c = x^T A x is the real part of the eigenvalue, and step 3 has given s.
#pragma once

#include "iterate.hpp"

// Updates the values from the first column of each unit. `radii` gets the norm of its residual.
template <class T>
void measure_first_columns(Workspace& work, const Iterate<T>& x, Vector<double> radii) {
    const int n = x.band.n, paired = x.band.paired;
    const Schur<T> schur = x.schur;
    const Matrix<T> z = schur.z, az = x.az;
    complete_products(work, x, z.columns(0, paired).even_columns(),
                      az.columns(0, paired).even_columns());
    complete_products(work, x, z.columns(paired, n), az.columns(paired, n));
    Scratch scratch(work);
    const Vector<T> r = scratch.vector<T>(n);
    for (int j = 0; j < n; j = x.band.next_unit(j)) {
        const complex128 quotient = dot(z.column(j), az.column(j)) / squared_norm(z.column(j));
        if (j < paired)
            schur.set_pair(j, quotient.re, schur.values[j].im);
        else
            schur.values[j] = quotient;
        residual_column(az.column(j), schur, j, r);
        radii[j] = sqrt(squared_norm(r));
    }
}

// Updates the value of the pair j from its second column too. Returns by how much that column
// raises the squared residual.
template <class T>
double measure_second_column(Workspace& work, const Iterate<T>& x, int j) {
    const Schur<T> schur = x.schur;
    const Vector<T> first = schur.z.column(j), second = schur.z.column(j + 1);
    Scratch scratch(work);
    const Matrix<T> r = scratch.matrix<T>(x.band.n, 2);
    for (int k = 0; k < 2; k++)
        residual_column(x.az.column(j + k), schur, j + k, r.column(k));
    const double dc = dot(second, r.column(1)).re / 2;
    double ds = (dot(second, r.column(0)).re - dot(first, r.column(1)).re) / 2;
    if (abs(ds) <= x.accuracy.goal)  // the SVD knows a small s better than this does
        ds = 0;
    schur.set_pair(j, schur.values[j].re + dc, schur.values[j].im + ds);
    return squared_norm(r.column(1)) - 2 * (square(dc) + square(ds));
}

// Sorts the columns, updates the values and chooses the band. Returns ||R||_F, and puts the
// squared norm of each unit's residual at its first column of `squares`.
//
// The second columns of the band's head are left out of R, and count as much as their first.
template <class T>
double measure_residual(Workspace& work, Iterate<T>& x, Vector<double> squares) {
    Scratch scratch(work);
    const Vector<double> radii = scratch.vector<double>(x.a.rows);
    Band& band = x.band;
    band = {x.a.rows, arrange(work, x.schur, x.direction, x.accuracy.real_axis, x.attached())};
    measure_first_columns(work, x, radii);
    if (!x.all_couplings)
        band = narrow_band<T>(work, band, x.schur.values, radii, x.direction, x.accuracy.slack);

    complete_products(work, x, x.schur.z.columns(band.head, band.paired).odd_columns(),
                      x.az.columns(band.head, band.paired).odd_columns());
    double total = 0;
    set_zero(squares);
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        double squared = square(radii[j]);
        if (is_real<T> && j < band.paired)
            squared += j < band.head ? squared : measure_second_column(work, x, j);
        squares[j] = max(squared, 0.0);
        total += squares[j];
    }
    return sqrt(total);
}
