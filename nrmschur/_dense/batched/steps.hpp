// The steps of the dense route, for one small matrix in each lane of a register.
//
// There are no branches on data but the ends of iterations. So clusters are not solved, apart
// from that of a reflection: a member that has one fails the check, and is left to the general
// steps.
#pragma once

#include "householder.hpp"
#include "refinement.hpp"
#include "screening.hpp"
#include "skew_svd.hpp"
#include "transfer.hpp"

namespace batched {

// Whether these kernels are used for so many matrices of order n. Up to order 10 they always are,
// so that a member of a stack gets the same bits as the matrix alone.
inline bool takes(int n, std::ptrdiff_t count) {
    const int for_stacks = count >= LANES && LANES >= 4 ? MAX_ORDER : MAX_ORDER / 2;
    return 2 <= n && n <= (count == 1 ? 10 : for_stacks) && is_on(BATCHED);
}

template <class T>
using LanesFor = std::conditional_t<is_real<T>, Reals, Complexes>;

// In bytes: the four matrices of a Batch, and room for their alignment.
template <class T>
std::size_t workspace(int n) {
    return 5 * sizeof(LanesFor<T>) * n * n;
}

template <class L>
struct Batch {
    Matrix<L> a, h, spare;  // a is centered, and h is the part that is reduced
    double eps;             // of the caller's type
    Screening screening;
    PartsOf<Reals> parts;
    Prior prior;
    Complexes direction;  // the Hermitian part of a / direction is diagonalized first
    Solutions<L> solutions;
};

// Step 1, and what the sizes of the parts say about the result.
template <class L>
void examine(Batch<L>& batch, const Options& options) {
    const int n = batch.a.rows;
    batch.screening = screen(batch.a, batch.eps, options);
    batch.parts = center(batch.a);
    const PartsOf<Reals>& parts = batch.parts;
    const Reals squared_norm = batch.screening.squared_norm,
                column = sqrt(squared_norm * (1.0 / n));
    const Reals goal = goal_error(n) * batch.eps * column;
    const Mask is_skew_minor = parts.skew < MINOR_PART * parts.hermitian;
    Prior& prior = batch.prior;
    prior.paired = 0;
    prior.negligible = negligible_coupling(n, goal);
    // A part that is only rounding errors is dropped, so that values lie exactly on their axis.
    prior.has_real_parts =
        is_negligible_part(n, parts.hermitian, goal) & (parts.hermitian <= MINOR_PART * parts.skew);
    if constexpr (is_real<L>) {
        // The SVD knows the sines of a small skew part better than Rayleigh quotients do.
        prior.has_imaginary_parts = is_skew_minor;
        prior.has_real_vectors = ~Mask{};
        prior.real_axis = real_axis_width(n, parts, column, batch.eps);
        batch.direction = Complexes(1);
    } else {
        prior.has_imaginary_parts = is_negligible_part(n, parts.skew, goal) & is_skew_minor;
        prior.has_real_vectors =
            squared_asymmetry(batch.a) <= square(SYMMETRIC * batch.eps) * squared_norm;
        const Complexes generic = {std::cos(1.0), std::sin(1.0)};  // as in solver.hpp
        batch.direction = where(prior.has_imaginary_parts, Complexes(1),
                                where(prior.has_real_parts, Complexes(0, 1), generic));
    }
}

// The skew part of a computed covariance is noise, which says nothing about its vectors.
inline Mask is_nearly_symmetric(const Batch<Reals>& batch) {
    return is_symmetric_to_rounding(batch.a.rows, batch.parts, batch.prior.real_axis) |
           (batch.parts.skew < square(NEARLY_SYMMETRIC) * batch.parts.off_diagonal);
}

// Steps 2 to 4 for the Hermitian part of a / direction.
template <class L>
void hermitian_first(Batch<L>& batch) {
    const Matrix<L> a = batch.a, h = batch.h, z = batch.solutions.z;
    const int n = a.rows;
    const Reals size = batch.parts.spread() + n * abs2(batch.parts.mean);
    const Cutoffs cutoffs = {size * (square(eps<double> / 2) / n), size * TINY};
    const L turn = narrow<L>(conj(batch.direction) * 0.5);
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++) {
            const Complexes entry = widen(turn * a(i, j) + conj(turn * a(j, i)));
            h(i, j) = narrow<L>({entry.re, only(~batch.prior.has_real_vectors, entry.im)});
        }
    Column<L> below;
    Column<Reals> tau, d;
    tridiagonalize<1>(h, cutoffs.tiny, below, tau);
    for (int k = 0; k < n; k++) {
        d[k] = widen(h(k, k)).re;
        batch.solutions.values[k] = batch.parts.mean;
    }
    if constexpr (is_real<L>) {
        symmetric_vectors(cutoffs, d, below, z);
    } else {  // as in tridiagonal/hermitian.hpp
        Column<Reals> moduli;
        Column<Complexes> phases;
        phases[0] = Complexes(1);
        for (int k = 0; k < n - 1; k++) {
            const auto [phase, modulus] = polar(below[k], cutoffs.tiny);
            phases[k + 1] = phases[k] * phase;
            moduli[k] = modulus;
        }
        const Matrix<Reals> y = {as_real(batch.spare).data, n, n, n};
        symmetric_vectors(cutoffs, d, moduli, y);
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++)
                z(i, j) = phases[i] * y(i, j);
    }
    apply_reflectors(h, tau, z);
}

// Steps 2 to 4 for the skew-symmetric part.
inline void skew_first(Batch<Reals>& batch) {
    const Matrix<Reals> a = batch.a, h = batch.h, z = batch.solutions.z;
    const int n = a.rows;
    const Reals size = batch.parts.skew;
    const Cutoffs cutoffs = {size * (square(eps<double>) / n), size * TINY};
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++)
            h(i, j) = 0.5 * (a(i, j) - a(j, i));
    Column<Reals> below, tau, sigma;
    tridiagonalize<-1>(h, cutoffs.tiny, below, tau);
    skew_vectors(below, size, cutoffs, batch.spare, z, sigma);
    apply_reflectors(h, tau, z);
    batch.prior.paired = n / 2 * 2;
    for (int j = 0; j < n; j++)
        batch.solutions.values[j] = {batch.parts.mean.re,
                                     j < batch.prior.paired ? sigma[j / 2] : 0};
}

// Step 7 for the one cluster that every reflection of even order has: a last pair on which the skew
// part vanishes, while A has two real eigenvalues.
struct NullPlane {
    Mask is_found{};
    Complexes turn = Complexes(1);  // Jacobi's rotation, to their vectors
};

inline NullPlane find_null_plane(const Batch<Reals>& batch) {
    const Matrix<Reals> a = batch.a, z = batch.solutions.z;
    const int n = a.rows;
    const Reals squared_sine = square(batch.solutions.values[n - 1].im);
    const Mask is_null = squared_sine <= batch.eps * batch.parts.skew;
    if (n % 2 == 1 || !any(is_null))
        return {};
    Reals half_gap = 0, off = 0;  // of the symmetric part in that plane
    for (int i = 0; i < n; i++) {
        Reals ax = 0, ay = 0;
        for (int k = 0; k < n; k++) {
            ax += a(i, k) * z(k, n - 2);
            ay += a(i, k) * z(k, n - 1);
        }
        half_gap += 0.5 * (z(i, n - 2) * ax - z(i, n - 1) * ay);
        off += 0.5 * (z(i, n - 2) * ay + z(i, n - 1) * ax);
    }
    const Reals squared_radius = square(half_gap) + square(off);
    return {is_null & (squared_radius > max(squared_sine, square(batch.prior.real_axis))),
            polar({half_gap + signed_like(sqrt(squared_radius), half_gap), off}, 0).phase};
}

inline void split_null_plane(Batch<Reals>& batch, Complexes turn) {
    const int first = batch.prior.paired -= 2;
    rotate_columns(batch.solutions.z, first, first + 1, turn);
    batch.solutions.values[first].im = batch.solutions.values[first + 1].im = 0;
}

// Steps 6 and 8, the check and the order. Only the chosen members can count as solved.
template <class L>
void finish(Batch<L>& batch, const Options& options, Mask is_chosen) {
    const Matrix<L> a = batch.a, z = batch.solutions.z, r = batch.h, g = batch.spare;
    const int n = a.rows;
    Column<Complexes>& values = batch.solutions.values;
    measure(batch.prior, a, z, values, r);
    multiply<Form::ADJOINT>(z, r, g);
    const Mask has_cluster = solve_for_rotations(batch.prior, batch.eps, values, g);
    correct(g, z, r);

    const Reals residual =
        sqrt(measure(batch.prior, a, z, values, r) / batch.screening.squared_norm);
    // With no coupling left to remove, a larger residual is the input's own departure.
    const Mask is_final = ~has_cluster | (residual <= max(goal_error(n) * batch.eps, options.tol));
    const Mask is_unitary = squared_overlaps(z, g) <= n * square(retry_error(n) * batch.eps);
    batch.solutions.departures =
        where(is_chosen & is_final & is_unitary & (residual <= options.accepted), residual, -1);

    Column<Complexes> keys;  // as in `arrange`
    for (int j = 0; j < n; j++) {
        keys[j] = is_real<L> ? Complexes(-abs(values[j].im), values[j].re)
                             : values[j] * conj(batch.direction);
        values[j] += batch.parts.shift;
    }
    rank_columns(n, keys, batch.solutions.ranks);
}

template <class T>
LaneSet decompose_order(Workspace& work, const Stack& stack, int n, const Options& options,
                        Outputs out) {
    using L = LanesFor<T>;
    Scratch scratch(work);
    Batch<L> batch;
    batch.a = scratch.matrix<L>(n, n);
    batch.h = scratch.matrix<L>(n, n);
    batch.spare = scratch.matrix<L>(n, n);
    batch.solutions.z = scratch.matrix<L>(n, n);
    batch.eps = eps<T>;
    gather<T>(stack, batch.a);
    examine(batch, options);

    // The members of a batch can need different ways, which are then taken in turn.
    LaneSet solved = 0;
    const auto conclude = [&](Mask is_chosen) {
        finish(batch, options, is_chosen);
        solved |= scatter<T>(batch.solutions, stack, out);
    };
    Mask is_skew_first{};
    if constexpr (is_real<T>)
        is_skew_first = batch.screening.is_taken & ~is_nearly_symmetric(batch);
    if (const Mask is_chosen = batch.screening.is_taken & ~is_skew_first; any(is_chosen)) {
        hermitian_first(batch);
        conclude(is_chosen);
    }
    if constexpr (is_real<T>)
        if (any(is_skew_first)) {
            skew_first(batch);
            const NullPlane plane = find_null_plane(batch);
            const Mask is_paired = is_skew_first & ~plane.is_found,
                       is_split = is_skew_first & plane.is_found;
            if (any(is_paired))
                conclude(is_paired);
            if (any(is_split)) {
                if (any(is_paired))
                    skew_first(batch);  // again, because the others' correction has changed it
                split_null_plane(batch, plane.turn);
                conclude(is_split);
            }
        }
    return solved;
}

// The same with all calls inlined, so that the compiler knows the length of every loop.
template <class T, int n>
[[gnu::flatten]] LaneSet decompose_tiny(Workspace& work, const Stack& stack, const Options& options,
                                        Outputs out) {
    return decompose_order<T>(work, stack, n, options, out);
}

// For a stack of up to LANES members. Returns those that are solved.
template <class T>
LaneSet decompose(Workspace& work, const Stack& stack, const Options& options, Outputs out) {
    constexpr int tiny = is_real<T> ? 3 : 2;  // rotations of space, and gates on one qubit
    if constexpr (is_double<T>)
        if (stack.n == tiny)
            return decompose_tiny<T, tiny>(work, stack, options, out);
    return decompose_order<T>(work, stack, int(stack.n), options, out);
}

}  // namespace batched
