// Whole powers by repeated squaring, which is exact on integers. All exponents share the squares.
#pragma once

#include "_kernels/lapack.hpp"
#include "assembly.hpp"

// For square matrices side by side in `results`: multiplies number k by a^(sign t[k]), where that
// exponent is whole and positive. Overwrites a.
template <class T>
void multiply_by_powers(Workspace& work, Matrix<T> a, int sign, const double* t,
                        Matrix<T> results) {
    const int n = a.rows, count = results.cols / n;
    Scratch scratch(work);
    Matrix<T> product = scratch.matrix<T>(n, n);
    const Vector<double> bits = scratch.vector<double>(count);  // that are still to come
    for (int k = 0; k < count; k++)
        bits[k] = is_whole(t[k]) ? max(sign * t[k], 0.0) : 0;
    for (int bit = 0; bit < std::numeric_limits<double>::max_exponent; bit++) {
        for (int k = 0; k < count; k++)
            if (const double half = std::floor(bits[k] / 2);
                std::exchange(bits[k], half) != 2 * half) {
                multiply(work, results.columns(k * n, (k + 1) * n), a, product);
                copy(product, results.columns(k * n, (k + 1) * n));
            }
        if (*std::max_element(bits.begin(), bits.end()) == 0)
            return;
        multiply(work, a, a, product);
        std::swap(a, product);
    }
}

// In double precision, as NumPy does it. Returns false if a is singular.
template <class T>
bool invert(Workspace& work, Matrix<T> a) {
    using Number = std::conditional_t<is_real<T>, double, complex128>;
    Scratch scratch(work);
    const Matrix<Number> factors = scratch.matrix<Number>(a.rows, a.rows),
                         inverse = scratch.matrix<Number>(a.rows, a.rows);
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++)
            factors(i, j) = narrow<Number>(widen(a(i, j)));
    set_identity(inverse);
    const bool is_regular = lapack::gesv(work, factors, inverse);
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++)
            a(i, j) = narrow<T>(widen(inverse(i, j)));
    return is_regular;
}

// For the items whose exponents are whole. An overflow in one block spares the others.
template <class T>
void take_whole_powers(Workspace& work, const Member<T>& m, Items items) {
    const int count = int(items.stop - items.first);
    const double* t = m.job.exponents ? m.job.exponents + items.first : &m.job.exponent;
    bool is_singular = m.is_singular();
    const bool inverts = std::any_of(t, t + count, [](double x) { return is_whole(x) && x < 0; });
    for (int k = 0; k < count; k++)
        set_zero(m.value(items.first + k));
    for_each_block(work, m.a.transposed(), [&](Matrix<T> block, Vector<int> indices) {
        const int n = block.rows;
        Scratch scratch(work);
        const Matrix<T> results = scratch.matrix<T>(n, n * count);
        for (int k = 0; k < count; k++)
            set_identity(results.columns(k * n, (k + 1) * n));
        if (inverts && !is_singular) {
            const Matrix<T> inverse = scratch.copy_of(block);
            is_singular = !invert(work, inverse);
            multiply_by_powers(work, inverse, -1, t, results);
        }
        multiply_by_powers(work, block, 1, t, results);
        for (int k = 0; k < count; k++)
            scatter_block(results.columns(k * n, (k + 1) * n), indices, m.value(items.first + k));
    });
    for (int k = 0; k < count; k++) {
        const Matrix<T> out = m.value(items.first + k);
        if (is_singular && t[k] < 0) {
            set_undefined(out);
            m.job.findings[items.first + k] = SINGULAR;
        } else if (!is_finite(out)) {  // NaN comes from inf - inf or from 0 * inf
            for_each_part(out, [](auto& x) { x = std::isnan(x) ? Real<T>(INF) : x; });
            m.job.findings[items.first + k] = OVERFLOWS;
        }
    }
}
