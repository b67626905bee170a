// Logarithms of rotations by small angles, from matrix products alone.
//
// With the skew part S = sin(angle) J and E = (I - symmetric part) / 2 = sin^2(angle / 2), the
// logarithm is S g(E), where g = angle / sin(angle) is analytic on E < 1. Four to eight products,
// of which only a triangle is needed, replace a decomposition that costs as much as ten whole ones.
#pragma once

#include "_functions/polynomial.hpp"
#include "interface.hpp"

// Sets the higher powers of E, and returns a bound on its norm. Infinite once `radius` is hopeless.
//
// ||E||_2 <= ||E^4||_F^(1/4). The traces of E^k are log-convex in k, so two early ones bound that
// from below.
template <class R>
double bound_by_powers(Workspace& work, const Powers<R>& powers, double least_radius,
                       double radius) {
    const Matrix<R> e = powers[0];
    const double limit = std::pow(radius, 8), second = squared_norm(e);
    double trace = 0;
    for (int j = 0; j < e.cols; j++)
        trace += e(j, j);
    if (trace > least_radius && second * std::pow(second / trace, 6) > limit)
        return INF;
    hermitian_product(work, e, e, 0, 1, powers[1]);
    if (std::pow(squared_norm(powers[1]), 3) > limit * square(second))
        return INF;
    hermitian_product(work, e, powers[1], 0, 1, powers[2]);
    hermitian_product(work, e, powers[2], 0, 1, powers[3]);
    return std::pow(squared_norm(powers[3]), 0.125);
}

// Returns whether the angles are small enough, and the result has passed its check.
template <class R>
bool series_log(Workspace& work, Matrix<R> r, const Series& series, Matrix<R> log) {
    const int n = r.rows;
    const double *radii = series.radii, *end = radii + series.count;
    Scratch scratch(work);
    const Powers<R> powers = allocate_powers<R>(scratch, n, n);
    const Matrix<R> part = powers[0];
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++)
            part(i, j) = (r(i, j) + r(j, i)) * R(-0.25);
        part(j, j) += R(0.5);
    }
    const int m =
        int(std::lower_bound(radii, end, bound_by_powers(work, powers, radii[0], end[-1])) - radii);
    if (m == series.count)
        return false;
    const double* coefficients = series.polynomials + m * (4 * series.count + 1);
    const Matrix<R> g = evaluate_polynomial(work, powers, coefficients, 4 * m + 4, 1,
                                            scratch.matrix<R>(n, n), scratch.matrix<R>(n, n));
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            part(i, j) = (r(i, j) - r(j, i)) / 2;
    hermitian_product(work, part, g, 0, -1, log);
    return is_exponential(work, r, log);
}
