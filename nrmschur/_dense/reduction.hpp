// Step 2.1: H = Q T Q^H with a tridiagonal T, by Householder reflections.
//
// H = sign H^H is skew-symmetric, symmetric or Hermitian. With the reflector I - tau v v^H, for
// real tau, and p = tau H v, the update is H += v w^H + sign w v^H for w = -sign (p - (tau v^H p /
// 2) v). Each update is delayed, and made along with the next product, so that a column of T takes
// one pass over the triangle (triangle_product.hpp).
//
// The reduction stops once the rest of H is a multiple of I but for rounding errors. For a part of
// low rank, that is after a few reflectors.
#pragma once

#include "triangle_product.hpp"

// Q is the product of the reflectors 0, 1, ..., n - 2. T has the scale of the tiled part.
template <class T>
struct Tridiagonal {
    Matrix<T> reflectors;  // column k holds v from the top of its diagonal tile on; v[k + 1] = 1
    Vector<double> tau;    // zero for the columns that hold no reflector
    Vector<double> diagonal;
    Vector<complex128> below;  // T[k + 1, k]
    int order;                 // of T's leading block; the rest is a multiple of I
};

// (I - tau v v^H) x = beta e_1 for v = (1, factor x[1:]).
struct Reflector {
    double tau;
    complex128 beta, factor;
};

// For x = (alpha, tail). Reflecting a tail under eps^2 would only breed subnormal numbers.
template <class T>
Reflector make_reflector(T alpha, Vector<T> tail) {
    constexpr double tiny = square(square(eps<T>));
    const double squared_tail = dot(as_real(tail), as_real(tail)).re;
    if (squared_tail <= tiny)
        return {0, widen(alpha), 0};
    const double modulus = is_real<T> ? magnitude(alpha) : sqrt(abs2(alpha));
    const double length = sqrt(abs2(alpha) + squared_tail);
    complex128 phase = 1;
    if (modulus > tiny)
        phase = is_real<T> ? std::copysign(1, widen(alpha).re) : widen(alpha) / modulus;
    return {(length + modulus) / length, -length * phase, conj(phase) / (modulus + length)};
}

// The register x, which starts at row `top`, with zeros in the rows before `first`.
template <class T>
ALWAYS_INLINE Simd<Real<T>> from_row(int first, Simd<Real<T>> x, int top) {
    const auto rows =
        Simd<Real<T>>::generate([](int lane) { return is_real<T> ? lane : lane / 2; });
    return where(rows < Real<T>(first - top), 0, x);
}

// Makes the delayed update of column k, and turns that column into its reflector, in t and in u.
template <class T>
void reflect_column(const Pass<T>& pass, int k, const Tridiagonal<T>& t) {
    const Vector<T> x = pass.h.column(k), v = pass.v, w = pass.w, u = pass.u;
    const int top = k / TILE<T> * TILE<T>;
    const T v_weight = conj(w[k]), w_weight = conj(v[k]) * Real<T>(pass.sign);
    const auto updated = [&](int i) { return x[i] + (v[i] * v_weight + w[i] * w_weight); };
    t.diagonal[k] = widen(updated(k)).re;
    if (k == t.below.size())
        return;
    const T alpha = updated(k + 1);
    for (int i = top; i < x.size(); i += PER_REGISTER<T>) {
        const auto sum =
            add_multiple(add_multiple(load(&x[i]), load(&v[i]), v_weight), load(&w[i]), w_weight);
        store(&u[i], from_row<T>(k + 2, sum, i));
    }
    v[k] = w[k] = T(0);  // so that the pass leaves this column alone

    const Reflector reflector = make_reflector(alpha, u.row_range(top, u.size()));
    t.tau[k] = reflector.tau;
    t.below[k] = reflector.beta;
    const T factor = narrow<T>(reflector.factor);
    const auto ones = Simd<Real<T>>::generate([](int lane) { return is_real<T> || lane % 2 == 0; });
    for (int i = top; i < x.size(); i += PER_REGISTER<T>) {
        const auto unit = from_row<T>(k + 1, ones, i) - from_row<T>(k + 2, ones, i);
        const auto entries = add_multiple(unit, load(&u[i]), factor);
        store(&u[i], entries);
        store(&x[i], entries);
    }
}

// The w of reflector k, from the terms of H u that the pass has left.
template <class T>
void form_update(const Pass<T>& pass, int k, double tau, Matrix<T> terms) {
    const int top = (k + 1) / TILE<T> * TILE<T>;
    const Vector<T> w = pass.w.row_range(top, terms.rows), u = pass.u.row_range(top, terms.rows);
    for (int i = 0; i < w.size(); i += PER_REGISTER<T>) {
        auto product = load(&terms(top + i, 0));
        for (int j = 1; j < terms.cols; j++)
            product += load(&terms(top + i, j));
        store(&w[i], from_row<T>(k + 1, product * Real<T>(-pass.sign * tau), top + i));
    }
    if (pass.sign > 0)
        add_multiple(w, u, narrow<T>(-tau / 2 * dot(as_real(u), as_real(w)).re));
}

// Whether ||H - mean I||_F^2 <= budget, for the H whose lower triangle is in h.
template <class T>
bool is_near_multiple_of_identity(Matrix<T> h, double mean, double budget) {
    double total = 0;
    for (int j = 0; j < h.cols && total <= budget; j++)
        total += square(widen(h(j, j)).re - mean) +
                 2 * squared_norm(h.column(j).row_range(j + 1, h.rows));
    return total <= budget;
}

// Ends T after its column k, if the rest of H is a multiple of I within `rounding` for each column.
// The rest is looked at before reflector k, which does not change that.
template <class T>
bool stop_after(Tridiagonal<T>& t, int k, double rounding) {
    const int n = t.diagonal.size();
    const Matrix<T> rest = t.reflectors.diagonal_block(k + 1, n);
    const double mean = multiple_of_identity(rest).re;
    if (!is_near_multiple_of_identity(rest, mean, rest.rows * square(rounding)))
        return false;
    t.order = k + 1;
    t.tau[k] = 0;
    std::fill(t.diagonal.begin() + t.order, t.diagonal.end(), mean);
    set_zero(t.below.row_range(k, n - 1));
    return true;
}

// The reflectors overwrite the part. The other vectors of the result are taken from `result`.
// `rounding` is the norm of the rounding errors in a column of A.
template <class T>
Tridiagonal<T> tridiagonalize(Workspace& work, Scratch& result, const TiledPart<T>& part,
                              double rounding) {
    constexpr int min_polled_order = 256;  // a smaller triangle is done within milliseconds
    // One eigenvalue well above the rounding errors can hide in the norm of the rest. But the
    // reduction is a Lanczos process, in which it shows within so many steps.
    constexpr int min_quiet_steps = 4;
    const int n = part.n, order = part.tiles.rows;
    Tridiagonal<T> t = {part.tiles, result.filled(order, 0.0), result.vector<double>(n),
                        result.vector<complex128>(n - 1), n};
    Scratch scratch(work);
    const Matrix<T> vectors = scratch.padded_matrix<T>(order, 3);
    const Matrix<T> terms = scratch.padded_matrix<T>(order, 1 + pass_threads<T>(work, order));
    set_zero(vectors);
    rounding = std::ldexp(rounding, -part.exponent);
    Pass<T> pass = {part.tiles, part.sign, vectors.column(0), vectors.column(1), vectors.column(2)};
    for (int k = 0, quiet_steps = 0; k < n; k++) {
        reflect_column(pass, k, t);
        if (k == n - 1)
            break;
        const bool has_delayed_update = k > 0 && t.tau[k - 1] != 0;
        if (t.tau[k] != 0 || has_delayed_update) {
            const Matrix<T> used = terms.columns(0, 1 + pass_threads<T>(work, order - k));
            update_and_multiply(pass, k + 1, used);
            form_update(pass, k, t.tau[k], used);
            std::swap(pass.u, pass.v);
        }
        quiet_steps = abs2(t.below[k]) < square(rounding) ? quiet_steps + 1 : 0;
        if (quiet_steps > 0 && quiet_steps % min_quiet_steps == 0 && stop_after(t, k, rounding))
            break;
        if (n - k >= min_polled_order)
            work.poll_signals();
    }
    return t;
}
