// The eigenvectors of diag(poles) + rho w w^T, for rho > 0 and strictly ascending poles.
//
// That of the root x is w / (poles - x). These are orthogonal to rounding once w is replaced by the
// weights for which the computed roots are exact (Gu and Eisenstat):
//
//     w_i^2 = prod_j (x_j - pole_i) / prod_{j != i} (pole_j - pole_i), up to a common factor.
#pragma once

#include "_kernels/lapack.hpp"
#include "_kernels/parallel.hpp"

namespace secular {

struct Equation {
    Vector<double> poles, weights;
    double rho;
};

// Finds root j, and multiplies the products for the exact weights by its factors. `gaps` gets
// poles - root.
inline bool find_root(const Equation& equation, int j, double& root, Vector<double> gaps,
                      Vector<double> products) {
    const Vector<double> poles = equation.poles;
    const bool has_converged = lapack::laed4(j, poles, equation.weights, equation.rho, gaps, root);
    const double pole = poles[j];
    VECTORIZED_FOR (int i = 0; i < j; i++)
        products[i] *= gaps[i] / (poles[i] - pole);
    products[j] *= -gaps[j];
    VECTORIZED_FOR (int i = j + 1; i < poles.size(); i++)
        products[i] *= gaps[i] / (poles[i] - pole);
    return has_converged;
}

// Turns the gaps in `column` into the eigenvector, with entry i in the row places[i].
template <class R>
void form_vector(Vector<double> weights, Vector<int> places, Vector<R> column,
                 Vector<double> spare) {
    const int n = weights.size();
    VECTORIZED_FOR (int i = 0; i < n; i++)
        spare[i] = weights[i] / column[i];
    if (n <= 2)  // laed4 has given the vector itself
        std::copy(column.begin(), column.end(), spare.begin());
    const double factor = 1 / sqrt(squared_norm(spare));
    for (int i = 0; i < n; i++)
        column[places[i]] = R(factor * spare[i]);
}

// The roots replace the poles. Returns false if one was not found.
template <class R>
bool eigenvectors(Workspace& work, Equation equation, Vector<int> places, Matrix<R> vectors) {
    constexpr int min_share = 64, max_shares = 64;  // so many roots are worth waking a thread for
    const Vector<double> poles = equation.poles, weights = equation.weights;
    const int n = poles.size();
    const int shares = max(1, min({n / min_share, max_shares, 4 * work.threads - 3}));
    const int exponent = exponent_of(max({equation.rho, abs(poles[0]), abs(poles[n - 1])}));
    equation.rho = std::ldexp(equation.rho, -exponent);
    for (double& pole : poles)
        pole = std::ldexp(pole, -exponent);

    Scratch scratch(work);
    const Vector<double> roots = scratch.vector<double>(n);
    const Matrix<double> products = scratch.matrix<double>(n, shares);
    const Matrix<double> spare = scratch.matrix<double>(n, shares);
    const Vector<bool> is_found = scratch.vector<bool>(n);
    run_tasks(work.threads, shares, [&](int share, int) {
        const Vector<double> gaps = spare.column(share), factors = products.column(share);
        std::fill(factors.begin(), factors.end(), 1);
        for (int j = share * n / shares; j < (share + 1) * n / shares; j++) {
            is_found[j] = find_root(equation, j, roots[j], gaps, factors);
            std::transform(gaps.begin(), gaps.end(), &vectors(0, j), [](double x) { return R(x); });
        }
    });
    work.poll_signals();
    for (int i = 0; i < n; i++) {
        if (!is_found[i])
            return false;
        double product = 1;
        for (int share = 0; share < shares; share++)
            product *= products(i, share);
        weights[i] = std::copysign(sqrt(product), weights[i]);
        poles[i] = std::ldexp(roots[i], exponent);
    }
    run_tasks(work.threads, shares, [&](int share, int) {
        for (int j = share * n / shares; j < (share + 1) * n / shares; j++)
            form_vector(weights, places, vectors.column(j), spare.column(share));
    });
    return true;
}

}  // namespace secular
