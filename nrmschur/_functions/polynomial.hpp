// Polynomials in a matrix X, with their derivatives.
//
// The *jet* [[X, dX], [0, X]] holds a matrix and its derivative in some direction. It is stored as
// [X | dX]. Sums act on both halves alike, and products follow the product rule.
#pragma once

#include <array>

#include "_dense/tolerances.hpp"
#include "_kernels/hermitian_product.hpp"
#include "_kernels/probes.hpp"

template <class T>
Matrix<T> value_of(Matrix<T> jet) {
    return jet.columns(0, jet.rows);
}

// It has no columns for a plain matrix.
template <class T>
Matrix<T> change_of(Matrix<T> jet) {
    return jet.columns(jet.rows, jet.cols);
}

// c = a b + beta c, whose value is known to equal sign times its adjoint unless sign is 0.
template <class T>
void multiply_jets(Workspace& work, Matrix<T> a, Matrix<T> b, double beta, int sign, Matrix<T> c) {
    hermitian_product(work, value_of(a), value_of(b), beta, sign, value_of(c));
    if (c.cols > c.rows) {
        multiply_add(work, 1, value_of(a), change_of(b), beta, change_of(c));
        multiply_add(work, 1, change_of(a), value_of(b), 1, change_of(c));
    }
}

// X, X^2, X^3 and X^4, as far as they are needed.
template <class T>
using Powers = std::array<Matrix<T>, 4>;

template <class T>
Powers<T> allocate_powers(Scratch& scratch, int rows, int cols) {
    Powers<T> powers;
    for (Matrix<T>& power : powers)
        power = scratch.matrix<T>(rows, cols);
    return powers;
}

// out = c[0] I + c[1] X + ..., for a degree from one to four.
template <class T>
void combine(const Powers<T>& powers, const double* c, int degree, Matrix<T> out) {
    using R = Real<T>;
    // One pass over all four is fastest. A missing power has the weight zero.
    R weights[4];
    Matrix<R> x[4], sum = as_real(out);
    for (int k = 0; k < 4; k++) {
        weights[k] = R(k < degree ? c[k + 1] : 0);
        x[k] = as_real(powers[min(k, degree - 1)]);
    }
    flatten(sum, x[0], x[1], x[2], x[3]);
    for (int j = 0; j < sum.cols; j++)
        for_each_register<R>(sum.rows, [&](int i, int count) {
            Simd<R> total = 0;
            UNROLLED_FOR (int k = 3; k >= 0; k--)
                total += load(&x[k](i, j), count) * weights[k];
            store(&sum(i, j), count, total);
        });
    for (int j = 0; j < out.rows; j++)
        out(j, j) += T(R(c[0]));
}

// The polynomial with the coefficients c in X = sign X^H, which is left in `first` or in `second`.
// This is Horner's rule in X^4, with cubics in X as coefficients (Paterson and Stockmeyer).
template <class T>
Matrix<T> evaluate_polynomial(Workspace& work, const Powers<T>& powers, const double* c, int degree,
                              int sign, Matrix<T> first, Matrix<T> second) {
    const int top = (degree - 1) / 4 * 4;
    combine(powers, c + top, degree - top, first);
    for (int k = top - 4; k >= 0; k -= 4) {
        combine(powers, c + k, 3, second);
        multiply_jets(work, powers[3], first, 1, sign, second);
        std::swap(first, second);
    }
    return first;
}

// The check of a series: exp(log) v = r v for a probe v, by Taylor's series.
template <class T>
bool is_exponential(Workspace& work, Matrix<T> r, Matrix<T> log) {
    constexpr int max_terms = 32;  // for a norm of up to three
    const int n = r.rows;
    Scratch scratch(work);
    Vector<T> term = scratch.vector<T>(n), next = scratch.vector<T>(n);
    const Vector<T> error = scratch.vector<T>(n);
    const double probe = draw_probes(term);
    multiply_vector(-1, r, term, error);
    for (int k = 1; k < max_terms; k++) {
        add_multiple(error, term, T(1));
        multiply_vector(1.0 / k, log, term, next);
        std::swap(term, next);
        if (squared_norm(term) <= square(eps<T>) * probe)
            break;
    }
    return squared_norm(error) <= square(promised_error(n) * eps<T>) * probe;
}
