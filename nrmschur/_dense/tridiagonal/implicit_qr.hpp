// T = Y diag(d) Y^T for a small symmetric tridiagonal T, by implicit QR iteration. It is our own
// for the reasons in golub_kahan.hpp.
#pragma once

#include "_dense/qr_sweeps.hpp"

namespace implicit_qr {

// Chases one bulge down an unreduced T, with Wilkinson's shift, and rotates the columns of y.
template <class R>
void sweep(Vector<double> d, Vector<double> e, Matrix<R> y) {
    const int last = d.size() - 1;
    // Relative to the corner, the shift keeps its digits where the diagonal is nearly constant.
    double f = d[0] - d[last] - wilkinson_shift(d[last - 1] - d[last], e[last - 1], 0);
    double c = 1, s = 1;
    double moved = 0;  // what the last rotation has moved from this diagonal entry to the one above
    for (int k = 0; k < last; k++) {
        double g = s * e[k], r = sqrt(f * f + g * g);  // the bulge g is to be rotated into f
        const double coupling = c * e[k], diagonal = d[k] - moved;
        if (k > 0)
            e[k - 1] = r;
        if (r < TINY * TINY)
            f = 1, g = 0, r = 1;
        c = f / r;
        s = g / r;
        const double mixed = (d[k + 1] - diagonal) * s + 2 * coupling * c;
        moved = s * mixed;
        f = c * mixed - coupling;
        d[k] = diagonal + moved;
        rotate_columns(y, k, k + 1, {c, s});
    }
    d[last] -= moved;
    e[last - 1] = f;
}

// For the diagonal d and the subdiagonal e, of norm near one; y is padded.
//
// d comes back unsorted. Returns false if the iteration is slow. A coupling is judged by its own
// neighbours, so a graded T with its large entries first keeps its small eigenvalues.
template <class R>
bool eigenvectors(Vector<double> d, Vector<double> e, Matrix<R> y) {
    const auto is_coupled = [&](int k) {
        return square(e[k]) > square(eps<R> / 2) * abs(d[k] * d[k + 1]) + TINY * TINY;
    };
    set_identity(y);
    return iterate_qr(d.size(), e, is_coupled, [&](int first, int stop) {
        sweep(d.row_range(first, stop), e.row_range(first, stop), y.columns(first, stop));
        return true;
    });
}

}  // namespace implicit_qr
