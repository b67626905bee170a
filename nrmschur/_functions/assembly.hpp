// The last step: f(A) = Z M Z^H, where M is f(T), or a full matrix that is given in the eigenbasis.
//
// With real vectors, the real and the imaginary part of a complex result are formed apart.
#pragma once

#include "_kernels/hermitian_product.hpp"
#include "values.hpp"

// w = Z f(T). Returns the sign s with f(T)^H = s f(T), or 0 if there is none.
//
// A real block with the values u and v is (u + v) / 2 I + (u - v) / 2i J, for the quarter turn J.
template <class T>
int multiply_by_values(const Member<T>& m, Vector<complex128> f, complex128 turn, Matrix<T> w) {
    bool is_hermitian = true, is_skew = true;
    for (int j = 0; j < m.n(); j++) {
        const int partner = m.partner(j);
        const complex128 u = f[j] * turn, v = f[partner] * turn;
        const T own = narrow<T>((u + v) * 0.5), other = narrow<T>((u.im - v.im) / 2);
        is_hermitian &= own == conj(own) && other == T(0);
        is_skew &= own == -conj(own);
        const Vector<T> x = m.schur.z.column(j), y = m.schur.z.column(partner);
        for_each_register<T>(m.n(), [&](int i, int count) {
            auto sum = add_multiple({0}, load(&x[i], count), own);
            if constexpr (is_real<T>)
                sum = add_multiple(sum, load(&y[i], count), other);
            store(&w(i, j), count, sum);
        });
    }
    return is_hermitian ? 1 : -int(is_skew);
}

// Multiplies by the scales, in an order that overflows only if the entry does.
template <class T>
void undo_scaling(const Values& values, Matrix<T> out) {
    const Matrix<Real<T>> parts = as_real(out);
    const auto log_scale_at = [&](int i) { return values.log_scales[values.blocks.of_index[i]]; };
    for (int j = 0; j < parts.cols; j++)
        for (int i = 0; i < parts.rows; i++) {
            const double own = log_scale_at(i / (parts.rows / parts.cols));
            const double half = std::exp(max(own, log_scale_at(j)) / 2);
            if (parts(i, j) != 0 || min(own, log_scale_at(j)) == INF)
                parts(i, j) = Real<T>(parts(i, j) * half * half);
        }
}

// M is f(T) if `inner` is empty.
template <class T>
void assemble(Workspace& work, const Member<T>& m, const Values& values, Matrix<complex128> inner,
              Matrix<T> out) {
    const int n = m.n();
    Scratch scratch(work);
    const Matrix<T> z = m.schur.z, w = scratch.matrix<T>(n, n);
    // x = turn * result, or its real part if T is real.
    const auto form = [&](complex128 turn, Matrix<T> x) {
        if (inner.rows == 0)
            return hermitian_product(work, w, adjoint(z), 0,
                                     multiply_by_values(m, values.f, turn, w), x);
        from_eigenbasis(inner, turn, m.paired(), x);
        multiply(work, z, x, w);
        multiply(work, w, adjoint(z), x);
    };
    if (out.rows == n) {
        form(1, out);
    } else {
        const Matrix<T> re = scratch.matrix<T>(n, n), im = scratch.matrix<T>(n, n);
        form(1, re);
        m.has(COMPLEX_RESULT) ? form({0, -1}, im) : set_zero(im);
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++)
                out(2 * i, j) = re(i, j), out(2 * i + 1, j) = im(i, j);
    }
    if (values.blocks.count > 0)
        undo_scaling(values, out);
}

// For a result that does not exist.
template <class T>
void set_undefined(Matrix<T> out) {
    for_each_part(out, [](auto& x) { x = Real<T>(NOT_A_NUMBER); });
}
