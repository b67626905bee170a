// The change that G makes in the derivative F * D, to first order in G.
//
// diag(a) + G has the eigenvectors I + K, with K_ij = G_ij / (a_j - a_i). They change F * D by
// [K, F * D] - F * [K, D]. That is continuous in the eigenvalues, so equal ones are first moved
// apart by about the root of eps. The diagonal of G is left to the caller.
#pragma once

#include "differences.hpp"

struct SecondDerivative {
    Matrix<complex128> k, f;
};

inline SecondDerivative second_derivative(Scratch& scratch, const Nodes& nodes,
                                          Matrix<complex128> g) {
    const int n = g.rows;
    // Steps that grow with the real part widen every gap.
    const Vector<int> order = stable_order(scratch, n, [&](int j) { return nodes.x[j].re; });
    const Vector<double> steps = scratch.vector<double>(n);
    for (int rank = 0; rank < n; rank++)
        steps[order[rank]] = rank * sqrt(eps<double> / n);
    Nodes apart = moved(scratch, nodes, [&](int j) { return steps[j]; });
    apart.conjugates = 0;
    const SecondDerivative result = {scratch.matrix<complex128>(n, n),
                                     divided_differences(scratch, apart, NEAR_FOR_DERIVATIVE)};
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            result.k(i, j) =
                apart.a[i] == apart.a[j] ? 0 : quotient(g(i, j), apart.a[j] - apart.a[i]);
    return result;
}

// x = f * x. An entry that is zero in f is so in the result, even if x is infinite there.
inline void multiply_entries(Matrix<complex128> f, Matrix<complex128> x) {
    for (int j = 0; j < x.cols; j++)
        for (int i = 0; i < x.rows; i++)
            x(i, j) = f(i, j) == 0 ? 0 : f(i, j) * x(i, j);
}

// sum += weight times the change of F * D.
inline void add_change(Workspace& work, double weight, const SecondDerivative& second,
                       Matrix<complex128> d, Matrix<complex128> sum) {
    Scratch scratch(work);
    const Matrix<complex128> change = scratch.matrix<complex128>(d.rows, d.cols),
                             fd = scratch.copy_of(d);
    multiply(work, d, second.k, change);
    multiply_add(work, -1, second.k, d, 1, change);
    multiply_entries(second.f, change);
    multiply_entries(second.f, fd);
    multiply_add(work, 1, second.k, fd, 1, change);
    multiply_add(work, -1, fd, second.k, 1, change);
    if (is_finite(change))
        add_multiple(sum, change, complex128(weight));
}
