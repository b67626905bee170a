// The check of every result, in O(n^2) with fixed probe vectors unless the call is close.
#pragma once

#include "_kernels/probes.hpp"
#include "_kernels/product.hpp"
#include "schur.hpp"
#include "tolerances.hpp"

struct Errors {
    double residual;       // ||A Z - Z T||_F
    double orthogonality;  // ||Z^H Z - I||_F / sqrt(n)
};

template <class T>
Errors compute_errors(Workspace& work, Matrix<T> a, Schur<T> schur) {
    const int n = a.rows;
    Scratch scratch(work);
    const Matrix<T> r = scratch.matrix<T>(n, n);
    multiply(work, a, schur.z, r);
    for (int j = 0; j < n; j++)
        residual_column(r.column(j), schur, j, r.column(j));
    const double residual = sqrt(squared_norm(r));
    multiply(work, adjoint(schur.z), schur.z, r);
    for (int j = 0; j < n; j++)
        r(j, j) -= T(1);
    return {residual, sqrt(squared_norm(r) / n)};
}

// ||E||_F^2 is about n ||E V||_F^2 / ||V||_F^2 for `count` random columns V.
template <class T>
Errors estimate_errors(Workspace& work, Matrix<T> a, Schur<T> schur, int count) {
    const int n = a.rows;
    Scratch scratch(work);
    const Matrix<T> inputs = scratch.matrix<T>(n, 2 * count);
    const Matrix<T> products = scratch.matrix<T>(n, 2 * count);
    const Matrix<T> v = inputs.columns(0, count), tv = inputs.columns(count, 2 * count);
    const Matrix<T> zv = products.columns(0, count), ztv = products.columns(count, 2 * count);
    const double total = draw_probes(v);
    for (int j = 0; j < count; j++)
        for (int i = 0; i < n; i++) {
            tv(i, j) = narrow<T>(schur.values[i]) * v(i, j);
            if (is_real<T> && schur.values[i].im != 0)
                tv(i, j) -= v(i ^ 1, j) * Real<T>(schur.values[i].im);
        }
    gemm(1, schur.z, inputs, 0, products);
    gemm(1, a, zv, -1, ztv);               // (A Z - Z T) V
    gemm(1, adjoint(schur.z), zv, -1, v);  // (Z^H Z - I) V
    return {sqrt(n * squared_norm(ztv) / total), sqrt(squared_norm(v) / total)};
}

// The errors of a sorted decomposition: exact unless the residual is well under `accepted`.
template <class T>
Errors verify(Workspace& work, Matrix<T> a, Schur<T> schur, double accepted) {
    // The chance that so many probes underestimate a norm by more than the margin is under 1e-8,
    // even if the error has rank one.
    constexpr struct {
        int probes, margin;
    } tiers[] = {{8, 16}, {16, 5}, {64, 2}};
    for (const auto [probes, margin] : tiers) {
        if (a.rows <= 2 * probes)  // the exact norms cost no more
            break;
        const Errors errors = estimate_errors(work, a, schur, probes);
        if (errors.residual * margin <= accepted)
            return errors;
        if (errors.residual > accepted)
            break;
    }
    return compute_errors(work, a, schur);
}

// The check of eigenvalues alone. `spread` is the sum of the |value - mean|^2.
inline bool has_the_traces(Vector<complex128> values, complex128 mean, double spread, double eps) {
    const int n = values.size();
    const double size = spread + n * abs2(mean), error = promised_error(n) * eps;
    complex128 total = 0;
    double squares = 0;
    for (const complex128 value : values) {
        total += value - mean;
        squares += abs2(value - mean);
    }
    return abs2(total) <= n * square(error) * size && abs(squares - spread) <= 2 * error * size;
}

// ax += A x and ahy = A^H y, in one pass over A. ax is padded to whole registers.
template <class T>
void multiply_both_ways(Matrix<T> a, Vector<T> x, Vector<T> y, Vector<T> ax, Vector<T> ahy) {
    for (int j = 0; j < a.cols; j++) {
        DotProduct<T> sum;
        const T weight = x[j];
        for_each_register<T>(a.rows, [&](int i, int count) {
            const auto entries = load(&a(i, j), count);
            store(&ax[i], add_multiple(load(&ax[i]), entries, weight));
            sum.add(entries, load(&y[i], count));
        });
        ahy[j] = sum.total();
    }
}

// An estimate of the distance from normal, ||A A^H - A^H A||_F / (sqrt(8) ||A||_2), which is right
// if the departure is spread like random noise. It can never show that A is normal.
template <class T>
double estimate_departure(Workspace& work, Matrix<T> a) {
    const int n = a.rows;
    Scratch scratch(work);
    const Matrix<T> vectors = scratch.padded_matrix<T>(n, 5);
    set_zero(vectors);
    const auto vector = [&](int j) { return vectors.column(j).row_range(0, n); };
    const Vector<T> x = vector(0), ax = vector(1), ahx = vector(2), aahx = vector(3);
    const Vector<T> ahax = vector(4);
    const double probe = draw_probes(x);
    multiply_both_ways(a, x, x, ax, ahx);
    multiply_both_ways(a, ahx, ax, aahx, ahax);
    const double once = squared_norm(ax), twice = squared_norm(ahax);
    add_multiple(aahx, ahax, T(-1));
    return twice > 0 ? sqrt(n * squared_norm(aahx) / twice * once / probe / 8) : 0;
}
