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

// Where d[0] is zero: rotates e[0] along its row and out of B.
template <class R>
void remove_first_row(Vector<double> d, Vector<double> e, Matrix<R> u) {
    double extra = std::exchange(e[0], 0);
    for (int j = 1; j < d.size(); j++) {
        const Givens rotation = annihilate(d[j], extra);
        rotate_columns(u, j, 0, rotation);
        extra = -rotation.s * e[j];
        e[j] *= rotation.c;
    }
}

// Splits an unreduced B at a negligible diagonal entry, where a sweep would stall. Otherwise it
// makes a sweep, and returns false if that would underflow.
template <class R>
bool advance(Vector<double> d, Vector<double> e, Matrix<R> u, Matrix<R> v) {
    const int p = d.size();
    for (int k = 0; k < p; k++) {
        if (abs(d[k]) > eps<R>)
            continue;
        if (abs(d[k]) <= eps<R> / 2 * (abs(e[k]) + (k > 0 ? abs(e[k - 1]) : 0))) {
            d[k] = 0;
            if (k == p - 1)
                remove_last_column(d.row_range(0, k), e.row_range(0, k), v);
            else
                remove_first_row(d.row_range(k, p), e.row_range(k, p), u.columns(k, p));
            return true;
        }
        if (square(d[k]) < TINY)
            return false;
    }
    sweep(d, e, u, v);
    return true;
}

// As `singular_vectors` in divide/bidiagonal.hpp. Returns false, and changes nothing, if B has
// tiny entries or the iteration is slow.
template <class R>
bool svd(Workspace& work, Vector<double> d, Vector<double> e, Matrix<R> u, Matrix<R> v) {
    const int p = d.size(), rows = e[p - 1] == 0 ? p : p + 1;  // of v that change
    Scratch scratch(work);
    const Vector<double> diagonal = scratch.copy_of(d), upper = scratch.copy_of(e);
    const Matrix<R> left = scratch.padded_matrix<R>(p, p);
    const Matrix<R> right = scratch.padded_matrix<R>(rows, p + 1);
    set_identity(left);
    set_identity(right);
    remove_last_column(diagonal, upper, right);
    const auto is_coupled = [&](int k) {
        return abs(upper[k]) > eps<R> / 4 * (abs(diagonal[k]) + abs(diagonal[k + 1]));
    };
    const auto advance_block = [&](int first, int stop) {
        return advance(diagonal.row_range(first, stop), upper.row_range(first, stop),
                       left.columns(first, stop), right.columns(first, stop));
    };
    if (!iterate_qr(p, upper, is_coupled, advance_block))
        return false;
    for (int j = 0; j < p; j++) {
        d[j] = abs(diagonal[j]);
        if (diagonal[j] < 0)
            negate(left.column(j));
    }
    copy(left.row_range(0, p), u);
    copy(right.row_range(0, rows), v);
    return true;
}

}  // namespace golub_kahan
