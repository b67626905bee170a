// Step 3 for the skew part: B = U diag(sigma) V^T for the bidiagonal B of even_odd.hpp.
//
// U holds the eigenvectors of the tridiagonal B B^T, and B^T U = V R is a QR factorization. R is
// diagonal but for the errors of squaring B, which step 8 removes along with all other couplings.
#pragma once

#include "symmetric_qr.hpp"

namespace batched {

// Sorts d downwards, and the columns of u with it.
inline void sort_downwards(Column<Reals>& d, Matrix<Reals> u) {
    for (int j = 0; j < u.cols; j++)
        for (int k = j + 1; k < u.cols; k++) {
            const Mask is_reversed = d[j] < d[k];
            swap_where(is_reversed, d[j], d[k]);
            for (int i = 0; i < u.rows; i++)
                swap_where(is_reversed, u(i, j), u(i, k));
        }
}

// Factors r = v R by plane rotations, and replaces r by R.
inline void givens_qr(Matrix<Reals> r, Reals tiny, Matrix<Reals> v) {
    set_identity(v);
    for (int j = 0; j < r.cols; j++)
        for (int i = r.rows - 1; i > j; i--) {
            const Complexes turn = polar({r(i - 1, j), r(i, j)}, tiny).phase;
            for (int k = j; k < r.cols; k++)
                rotate(r(i - 1, k), r(i, k), turn);
            rotate_columns(v, i - 1, i, turn);
        }
}

// The Schur vectors y of the skew tridiagonal matrix with the subdiagonal e, which is followed by a
// zero. Columns 2j and 2j + 1 get the value sigma[j]. `size` is the matrix's squared norm.
inline void skew_vectors(const Column<Reals>& e, Reals size, const Cutoffs& cutoffs,
                         Matrix<Reals> spare, Matrix<Reals> y, Column<Reals>& sigma) {
    const int n = y.rows, p = n / 2, q = n - p;  // B is p x q
    const Matrix<Reals> v = spare.row_range(0, q).columns(0, q);
    const Matrix<Reals> r = spare.row_range(0, q).columns(q, n);
    const Matrix<Reals> u = spare.row_range(q, n).columns(0, p);
    Column<Reals> diagonal, below;  // of B B^T
    for (int j = 0; j < p; j++) {
        diagonal[j] = square(e[2 * j]) + square(e[2 * j + 1]);
        below[j] = j + 1 < p ? -e[2 * j + 1] * e[2 * j + 2] : 0;
    }
    symmetric_vectors({cutoffs.converged * size, cutoffs.tiny * size}, diagonal, below, u);
    sort_downwards(diagonal, u);  // small columns are mostly noise, and must not steer the others
    for (int j = 0; j < p; j++)
        for (int i = 0; i < q; i++)
            r(i, j) = (i < p ? e[2 * i] * u(i, j) : 0) - (i > 0 ? e[2 * i - 1] * u(i - 1, j) : 0);
    givens_qr(r, cutoffs.tiny, v);

    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            if (i % 2 != j % 2)
                y(i, j) = 0;
            else
                y(i, j) = j % 2 ? signed_like(u(i / 2, j / 2), r(j / 2, j / 2)) : v(i / 2, j / 2);
    for (int j = 0; j < p; j++)
        sigma[j] = abs(r(j, j));
}

}  // namespace batched
