// Steps 2 and 4: H = Q T Q^H with a tridiagonal T, and Z = Q Y. The formulas are those of
// reduction.hpp, but a reflector is not scaled to start with one.
#pragma once

#include "lanes.hpp"

namespace batched {

// H += v w^H + sign w v^H in the lower triangle, for the reflector v that column k holds.
template <int sign, class L>
ALWAYS_INLINE void reflect_both_sides(Matrix<L> h, int k, Reals tau) {
    const int n = h.rows;
    const Vector<L> v = h.column(k);
    Column<L> w;
    for (int j = k + 1; j < n; j++)
        w[j] = v[j] * widen(h(j, j)).re;
    Reals along = 0;
    for (int j = k + 1; j < n; j++) {
        const L vj = v[j];
        L mirrored(0);
        for (int i = j + 1; i < n; i++) {
            w[i] = add_product(w[i], h(i, j), vj);
            mirrored = add_product(mirrored, conj(h(i, j)), v[i]);
        }
        w[j] = sign > 0 ? (w[j] + mirrored) * -tau : (w[j] - mirrored) * tau;
        along += widen(conj(vj) * w[j]).re;
    }
    if constexpr (sign > 0)
        for (int j = k + 1; j < n; j++)
            w[j] -= v[j] * (0.5 * along * tau);
    for (int j = k + 1; j < n; j++) {
        const L v_weight = conj(w[j]), w_weight = sign > 0 ? conj(v[j]) : -conj(v[j]);
        for (int i = sign > 0 ? j : j + 1; i < n; i++)
            h(i, j) = add_product(add_product(h(i, j), v[i], v_weight), w[i], w_weight);
    }
}

// For the lower triangle of h = sign h^H, with T[k + 1, k] = e[k] and e[n - 1] = 0. The diagonal of
// T stays in h, and reflector k is left below it.
template <int sign, class L>
void tridiagonalize(Matrix<L> h, Reals tiny, Column<L>& e, Column<Reals>& tau) {
    const int n = h.rows;
    for (int k = 0; k < n - 2; k++) {
        const L alpha = h(k + 1, k);
        Reals tail = 0;
        for (int i = k + 2; i < n; i++)
            tail += abs2(h(i, k));
        const auto [phase, modulus] =
            is_real<L> ? Polar{signed_like(1, widen(alpha).re), abs(widen(alpha).re)}
                       : polar(widen(alpha), tiny);
        const Reals length = sqrt(abs2(alpha) + tail);
        const Mask is_needed = tail > tiny;
        tau[k] = only(is_needed, 1 / where(is_needed, length * (length + modulus), 1));
        e[k] = where(is_needed, narrow<L>(phase) * -length, alpha);
        h(k + 1, k) = narrow<L>(phase) * (length + modulus);
        reflect_both_sides<sign>(h, k, tau[k]);
    }
    e[n - 2] = h(n - 1, n - 2);
    e[n - 1] = L(0);
}

// z = Q z, two columns at a time so that their sums overlap.
template <class L>
void apply_reflectors(Matrix<L> h, const Column<Reals>& tau, Matrix<L> z) {
    const int n = h.rows;
    for (int k = n - 3; k >= 0; k--) {
        for (int j = 0; j < n; j += 2) {
            const Vector<L> x = z.column(j), y = z.column(min(j + 1, n - 1));
            L along_x(0), along_y(0);
            for (int i = k + 1; i < n; i++) {
                along_x = add_product(along_x, conj(h(i, k)), x[i]);
                along_y = add_product(along_y, conj(h(i, k)), y[i]);
            }
            along_x = along_x * -tau[k];
            along_y = along_y * -tau[k];
            for (int i = k + 1; i < n; i++) {
                const L v = h(i, k), old_x = x[i], old_y = y[i];  // x may be y
                x[i] = add_product(old_x, v, along_x);
                y[i] = add_product(old_y, v, along_y);
            }
        }
    }
}

}  // namespace batched
