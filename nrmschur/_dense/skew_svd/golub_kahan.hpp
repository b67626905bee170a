// B = U diag(d) V^T for a small bidiagonal B, by Golub and Kahan's QR iteration.
//
// LAPACK spends most of its time on such matrices guarding each rotation and applying it along
// strided rows. Here the matrix is already scaled, and rotations go along contiguous columns.
#pragma once

#include "_dense/qr_sweeps.hpp"
#include "_kernels/workspace.hpp"

namespace golub_kahan {

// From the last 2x2 block of B^T B.
inline double shift(Vector<double> d, Vector<double> e) {
    const int last = d.size() - 1;
    return wilkinson_shift(square(d[last - 1]) + (last > 1 ? square(e[last - 2]) : 0),
                           d[last - 1] * e[last - 1], square(d[last]) + square(e[last - 1]));
}

// Chases one bulge down an unreduced B, and rotates the columns of u and v with it.
template <class R>
void sweep(Vector<double> d, Vector<double> e, Matrix<R> u, Matrix<R> v) {
    const int last = d.size() - 1;
    double f = square(d[0]) - shift(d, e), g = d[0] * e[0];  // g is to be rotated into f
    double diagonal = d[0], upper = e[0];                    // row k, as it is now
    for (int k = 0; k < last; k++) {
        // A rotation from the right. Left unscaled by r, the two entries that it gives let the next
        // square root start without waiting for this one.
        double r = sqrt(f * f + g * g);
        if (k > 0)
            e[k - 1] = r;
        if (r < TINY)
            f = 1, g = 0, r = 1;
        double pivot = f * diagonal + g * upper, bulge = g * d[k + 1];
        double t = sqrt(pivot * pivot + bulge * bulge);
        const Givens right = {f / r, g / r};
        const double above = right.c * upper - right.s * diagonal, next = right.c * d[k + 1];

        // A rotation from the left, which moves the bulge to the next column.
        const double length = t;
        if (t < TINY * TINY)
            pivot = 1, bulge = 0, t = 1;
        const double c = pivot / t, s = bulge / t;
        d[k] = length / r;
        f = c * above + s * next;
        diagonal = c * next - s * above;
        if (k + 1 < last) {
            g = s * e[k + 1];
            upper = c * e[k + 1];
        }
        rotate_columns(v, k, k + 1, right);
        rotate_columns(u, k, k + 1, {c, s});
    }
    e[last - 1] = f;
    d[last] = diagonal;
}

// Rotates the entry of the last column up and out of B, which is then square.
template <class R>
void remove_last_column(Vector<double> d, Vector<double> e, Matrix<R> v) {
    const int p = d.size();
    double extra = std::exchange(e[p - 1], 0);
    for (int j = p - 1; j >= 0 && extra != 0; j--) {
        const Givens rotation = annihilate(d[j], extra);
        rotate_columns(v, j, p, rotation);
        if (j > 0) {
            extra = -rotation.s * e[j - 1];
            e[j - 1] *= rotation.c;
        }
    }
}

// For a square B. d comes back unsorted and signed.
template <class R>
bool iterate(Vector<double> d, Vector<double> e, Matrix<R> u, Matrix<R> v) {
    const auto is_coupled = [&](int k) {
        return abs(e[k]) > eps<R> / 4 * (abs(d[k]) + abs(d[k + 1]));
    };
    return iterate_qr(d.size(), e, is_coupled, [&](int first, int stop) {
        const Vector<double> diagonal = d.row_range(first, stop);
        if (std::any_of(diagonal.begin(), diagonal.end(), [](double x) { return abs(x) < eps<R>; }))
            return false;
        sweep(diagonal, e.row_range(first, stop), u.columns(first, stop), v.columns(first, stop));
        return true;
    });
}

// As `singular_vectors` in divide/bidiagonal.hpp. Returns false, and changes nothing, if B is
// singular to working precision or the iteration is slow.
template <class R>
bool svd(Workspace& work, Vector<double> d, Vector<double> e, Matrix<R> u, Matrix<R> v) {
    const int p = d.size();
    Scratch scratch(work);
    const Vector<double> diagonal = scratch.copy_of(d), upper = scratch.copy_of(e);
    const Matrix<R> left = scratch.padded_matrix<R>(p, p);
    const Matrix<R> right = scratch.padded_matrix<R>(p + 1, p + 1);
    set_identity(left);
    set_identity(right);
    remove_last_column(diagonal, upper, right);
    if (!iterate(diagonal, upper, left, right))
        return false;
    for (int j = 0; j < p; j++) {
        d[j] = abs(diagonal[j]);
        scale(left.column(j).row_range(0, p), R(diagonal[j] < 0 ? -1 : 1), u.column(j));
    }
    copy(right.row_range(0, p + 1), v);
    return true;
}

}  // namespace golub_kahan
