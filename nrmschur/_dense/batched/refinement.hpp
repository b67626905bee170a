// Steps 6 and 8, and the check: as in ../refinement, but with one sweep and no clusters.
#pragma once

#include "_dense/refinement/couplings.hpp"
#include "_dense/tolerances.hpp"
#include "lanes.hpp"

namespace batched {

// What is known of the result beforehand, where that is better than the Rayleigh quotients.
struct Prior {
    int paired;  // real columns in pairs; they come first
    Mask has_real_parts, has_imaginary_parts, has_real_vectors;
    Reals real_axis;   // a pair this near to it is two real values
    Reals negligible;  // a squared coupling that need not be removed
};

// Step 6 for the unit j, where r holds A Z.
template <class L>
ALWAYS_INLINE void update_value(const Prior& prior, Matrix<L> z, Matrix<L> r, int j,
                                Column<Complexes>& values) {
    const bool is_pair = is_real<L> && j < prior.paired;
    const auto entry = [&](Matrix<L> m, int i) {  // a pair (x, y) stands for the vector x - i y
        return is_pair ? Complexes(widen(m(i, j)).re, -widen(m(i, j + 1)).re) : widen(m(i, j));
    };
    Complexes sum(0);
    Reals weight = 0;
    for (int i = 0; i < z.rows; i++) {
        sum += conj(entry(z, i)) * entry(r, i);
        weight += abs2(entry(z, i));
    }
    Complexes& value = values[j];
    value.re = where(prior.has_real_parts, value.re, sum.re / weight);
    if (is_complex<L> || is_pair)
        value.im = where(prior.has_imaginary_parts, value.im, sum.im / weight);
    if (is_pair) {
        value.im = only(value.im > prior.real_axis, value.im);
        values[j + 1] = conj(value);
    }
}

// Updates the values, sets r = A Z - Z T and returns its squared norm.
template <class L>
Reals measure(const Prior& prior, Matrix<L> a, Matrix<L> z, Column<Complexes>& values,
              Matrix<L> r) {
    multiply<Form::PLAIN>(a, z, r);
    Reals total = 0;
    for (int j = 0; j < z.cols; j++) {
        if (j >= prior.paired || j % 2 == 0)
            update_value(prior, z, r, j, values);
        const Complexes value = values[j];
        Reals column = 0;  // sums of their own do not wait for each other
        for (int i = 0; i < z.rows; i++) {
            L entry = add_product(r(i, j), -narrow<L>(value), z(i, j));
            if constexpr (is_real<L>)
                if (j < prior.paired)
                    entry -= value.im * z(i, j ^ 1);
            r(i, j) = entry;
            column += abs2(entry);
        }
        total += column;
    }
    return total;
}

// Replaces the couplings g by the rotations K, on and above the diagonal. Returns the lanes that
// have a cluster: a coupling that matters, and is too large for a rotation of first order.
template <class L>
Mask solve_for_rotations(const Prior& prior, double eps, const Column<Complexes>& values,
                         Matrix<L> g) {
    const Band band = {g.rows, prior.paired};
    Mask has_cluster{};
    const auto angle_for = [&](const Coupling<Reals>& coupling) {
        const Mask is_small = coupling.strength() < eps * abs2(coupling.gap);
        has_cluster |= ~is_small & (coupling.strength() > prior.negligible);
        return only(is_small, coupling.angle());
    };
    for (int j = 0; j < band.n; j = band.next_unit(j)) {
        for (int i = 0; i < j; i = band.next_unit(i))
            if (is_real<L> && i < band.paired) {
                const auto [direct, mirror] = couplings_of(
                    read_block(g, band, i, j), read_block(g, band, j, i), values[i], values[j]);
                write_block(g, band, i, j, {angle_for(direct), angle_for(mirror)});
            } else {
                const Complexes angle =
                    angle_for({widen(g(i, j)), widen(g(j, i)), values[i] - values[j]});
                g(i, j) = narrow<L>({angle.re, only(~prior.has_real_vectors, angle.im)});
            }
        if (is_real<L> && j < band.paired) {
            has_cluster |= may_be_real(read_block(g, band, j, j), values[j], prior.negligible);
            g(j, j + 1) = L(0);
        }
    }
    return has_cluster;
}

// Z += Z (K - (Z^H Z - I) / 2) for the skew-Hermitian K that is above the diagonal of k.
template <class L>
void correct(Matrix<L> k, Matrix<L> z, Matrix<L> spare) {
    const int n = z.rows;
    multiply<Form::GRAM>(z, z, spare);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < j; i++) {
            const L angle = k(i, j), overlap = spare(i, j) * -0.5;
            k(i, j) = overlap + angle;
            k(j, i) = conj(overlap - angle);
        }
        k(j, j) = L(0.5 * (1 - widen(spare(j, j)).re));
    }
    multiply<Form::PLAIN>(z, k, spare);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            z(i, j) += spare(i, j);
}

// ||Z^H Z - I||_F^2.
template <class L>
Reals squared_overlaps(Matrix<L> z, Matrix<L> spare) {
    multiply<Form::GRAM>(z, z, spare);
    Reals total = 0;
    for (int j = 0; j < z.cols; j++) {
        Reals column = 0;
        for (int i = 0; i < j; i++)
            column += abs2(spare(i, j));
        total += 2 * column + square(widen(spare(j, j)).re - 1);
    }
    return total;
}

}  // namespace batched
