// An error bound for each eigenvalue, from what the decomposition leaves out and from rounding.
#pragma once

#include "residual.hpp"

// To second order, a coupling moves eigenvalue j by g_ij g_ji / gap, but by at most its own size.
// The result is relative to `unit`.
inline double move_by_couplings(Matrix<complex128> g, Vector<complex128> values, int j,
                                double unit) {
    double squares = 0;
    for (int i = 0; i < values.size(); i++) {
        const double product = modulus(g(i, j)) / unit * (modulus(g(j, i)) / unit);
        if (product > 0)
            squares += square(product / max(modulus(values[i] - values[j]) / unit, sqrt(product)));
    }
    return sqrt(squares);
}

// bounds[j] is how far eigenvalue j may be from that of the matrix which was rounded to give A.
// computed[j] is how far the computation itself may have taken it from that of A as it is stored.
template <class T>
void bound_errors(Workspace& work, const Member<T>& m, const Sizes& sizes, Vector<double> bounds,
                  Vector<double> computed) {
    const Vector<complex128> values = m.schur.values;
    const double unit = sizes.unit, norm = sqrt(m.n() * sizes.mean_square);
    Scratch scratch(work);
    const Matrix<complex128> g = compute_residual(work, scratch, m);
    const Matrix<double> variances = transform_moduli(work, scratch, m, unit, 2);
    const Matrix<double> scales = transform_moduli(work, scratch, m, unit, 1);
    for (int j = 0; j < m.n(); j++) {
        // Independent errors add up in squares, over the eigenvalues that they can mix.
        double variance = 0;
        for (int i = 0; i < m.n(); i++)
            if (modulus(values[i] - values[j]) / unit <= ROUNDING * m.job.eps * scales(j, j))
                variance += variances(j, i);
        const double rounding = scales(j, j) / 2 + FEW_ULPS * sqrt(variance);
        const double move = 2 * move_by_couplings(g, values, j, unit);
        bounds[j] = unit * (move + m.job.eps * rounding);
        computed[j] = unit * (min(move, ROUNDING * eps<T> * norm) + eps<T> * rounding);
    }
    for (int j = 0; j < m.paired(); j++) {  // a pair stays whole
        bounds[j] = max(bounds[j], bounds[j ^ 1]);
        computed[j] = max(computed[j], computed[j ^ 1]);
    }
}
