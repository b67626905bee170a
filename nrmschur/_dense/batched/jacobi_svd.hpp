// Step 3 for the skew part: B = U diag(sigma) V^T for the bidiagonal B of even_odd.hpp, by
// Kogbetliantz's two-sided Jacobi method, which needs no branches on the data.
#pragma once

#include "symmetric_qr.hpp"

namespace batched {

// The given matrix is u b v^T throughout. For odd n, v has one more row and column than b.
struct TwoSided {
    Matrix<Reals> u, b, v;

    ALWAYS_INLINE void rotate_left(int i, int j, Complexes turn) const {
        rotate_rows(b, i, j, turn);
        rotate_columns(u, i, j, turn);
    }
    ALWAYS_INLINE void rotate_right(int i, int j, Complexes turn) const {
        rotate_columns(b, i, j, turn);
        rotate_columns(v, i, j, turn);
    }
};

// One rotation makes rows and columns i and j of b symmetric, and Jacobi's then makes them
// diagonal. Returns whether any lane needed that.
ALWAYS_INLINE bool jacobi_step(const TwoSided& svd, int i, int j, const Cutoffs& cutoffs) {
    const Reals first = svd.b(i, i), above = svd.b(i, j), below = svd.b(j, i), last = svd.b(j, j);
    const Mask is_active = square(above) + square(below) > cutoffs.converged;
    if (!any(is_active))
        return false;
    const Reals trace = first + last;
    const Complexes left =
        polar(Complexes(trace, below - above) * signed_like(1, trace), cutoffs.tiny).phase;
    const Reals off = left.re * above + left.im * last;
    const Reals half_gap = 0.5 * (left.re * (first - last) + left.im * (below + above));
    const Reals along = abs(half_gap) + sqrt(square(half_gap) + square(off));
    const Complexes right = polar({along, signed_like(off, half_gap)}, cutoffs.tiny).phase;
    svd.rotate_left(i, j, where(is_active, left * right, Complexes(1)));
    svd.rotate_right(i, j, where(is_active, right, Complexes(1)));
    return true;
}

// The first columns of x are replaced by their product with the square y.
inline void multiply_in_place(Matrix<Reals> x, Matrix<Reals> y) {
    Column<Reals> row;
    for (int i = 0; i < x.rows; i++) {
        for (int k = 0; k < y.rows; k++)
            row[k] = x(i, k);
        for (int j = 0; j < y.cols; j++) {
            Reals sum = 0;
            for (int k = 0; k < y.rows; k++)
                sum += row[k] * y(k, j);
            x(i, j) = sum;
        }
    }
}

// Makes the bidiagonal b nearly diagonal, which leaves Jacobi's method one or two sweeps.
//
// The eigenvectors y of b^T b make the columns of b y orthogonal, but for the errors of squaring b.
// So the triangular factor of b y is nearly diagonal. `size` is the squared norm of b.
inline void precondition(const TwoSided& svd, Reals size, const Cutoffs& cutoffs, Matrix<Reals> y) {
    const Matrix<Reals> b = svd.b;
    Column<Reals> d, e;
    d[0] = square(b(0, 0));
    for (int j = 1; j < b.cols; j++) {
        d[j] = square(b(j, j)) + square(b(j - 1, j));
        e[j - 1] = b(j - 1, j - 1) * b(j - 1, j);
    }
    symmetric_vectors({cutoffs.converged * size, cutoffs.tiny * size}, d, e, y);
    multiply_in_place(b, y);
    multiply_in_place(svd.v, y);
    for (int j = 0; j < b.cols; j++)
        for (int i = j + 1; i < b.rows; i++)
            svd.rotate_left(j, i, polar({b(j, j), b(i, j)}, cutoffs.tiny).phase);
}

// Starts from the subdiagonal e of the skew tridiagonal matrix of order n, with b made square. The
// three matrices lie side by side in the n x n `storage`.
ALWAYS_INLINE TwoSided start_svd(const Column<Reals>& e, Reals tiny, Matrix<Reals> storage) {
    const int n = storage.rows, p = n / 2, q = n - p;
    const TwoSided svd = {storage.row_range(0, p).columns(q, n),
                          storage.row_range(q, n).columns(0, q),
                          storage.row_range(0, q).columns(0, q)};
    set_identity(svd.u);
    set_identity(svd.v);
    for (int j = 0; j < q; j++)
        for (int i = 0; i < p; i++)
            svd.b(i, j) = 0;
    for (int k = 0; k < n - 1; k++)
        svd.b(k / 2, (k + 1) / 2) = k % 2 == 0 ? e[k] : -e[k];
    if (q > p)  // the extra column is rotated away
        for (int j = p - 1; j >= 0; j--)
            svd.rotate_right(j, p, polar({svd.b(j, j), svd.b(j, p)}, tiny).phase);
    return {svd.u, svd.b.columns(0, p), svd.v};
}

// The Schur vectors y of that skew matrix. Columns 2j and 2j + 1 get the value sigma[j].
inline void skew_vectors(const Column<Reals>& e, Reals size, const Cutoffs& cutoffs,
                         Matrix<Reals> spare, Matrix<Reals> y, Column<Reals>& sigma) {
    constexpr int max_sweeps = 12, min_preconditioned_order = 10;
    const int n = y.rows, p = n / 2;
    const TwoSided svd = start_svd(e, cutoffs.tiny, spare);
    if (n >= min_preconditioned_order)
        precondition(svd, size, cutoffs, y.row_range(0, p).columns(0, p));
    bool has_rotated = true;
    for (int sweep = 0; has_rotated && sweep < max_sweeps; sweep++) {
        has_rotated = false;
        for (int distance = 1; distance < p; distance++)
            for (int i = 0; i + distance < p; i++)
                has_rotated |= jacobi_step(svd, i, i + distance, cutoffs);
    }
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            if (i % 2 != j % 2)
                y(i, j) = 0;
            else
                y(i, j) = j % 2 ? signed_like(svd.u(i / 2, j / 2), svd.b(j / 2, j / 2))
                                : svd.v(i / 2, j / 2);
    for (int j = 0; j < p; j++)
        sigma[j] = abs(svd.b(j, j));
}

}  // namespace batched
