// Steps 5 to 8 in turn, until the residual is small: measure it, then solve clusters or correct.
#pragma once

#include <optional>

#include "_dense/quotients.hpp"
#include "correction.hpp"
#include "rayleigh_ritz.hpp"
#include "residual.hpp"

// Step 7 for the null space of the skew part, which is a cluster whatever its couplings are.
// Solving it first spares a sweep.
template <class T>
void solve_null_space(Workspace& work, const Iterate<T>& x) {
    const auto is_null = [&](complex128 value) { return !(abs(value.im) > x.accuracy.real_axis); };
    if (std::count_if(x.schur.values.begin(), x.schur.values.end(), is_null) < 2)
        return;
    const int paired = arrange(work, x.schur, x.direction, x.accuracy.real_axis);
    std::fill(x.labels.begin() + paired, x.labels.end(), Label{paired, true});
    solve_clusters(work, x, paired, x.a.rows);
}

// What the couplings have led to: so many columns in clusters, at the front, or else a correction.
struct Outcome {
    int clustered;
    bool is_finished;
};

// Steps 5 and 8 in the type P. If that is less precise than T, large rotations are refused.
template <class P, class T>
std::optional<Outcome> cluster_or_correct_in(Workspace& work, const Iterate<T>& x,
                                             double residual) {
    Scratch scratch(work);
    Matrix<P> z;
    if constexpr (std::is_same_v<T, P>) {
        z = x.schur.z;
    } else {
        z = scratch.matrix<P>(x.band.n, x.band.n);
        round_to(x.schur.z, 1, z);
    }
    const CouplingBand<P> couplings = compute_couplings(work, scratch, x, z, residual);
    const Candidates candidates = {{scratch, x.band.n}, {scratch, x.band.n}};
    const bool is_small = solve_for_rotations(work, couplings, x.accuracy.real_vectors, candidates);
    if (const int clustered = gather_clusters(work, x, candidates))
        return Outcome{clustered, false};
    if (!is_small && !std::is_same_v<T, P>)
        return std::nullopt;
    correct(work, x, z, couplings.g, is_small);
    return Outcome{0, is_small};
}

// Single precision is twice as fast, and loses nothing while R and K are both small.
template <class T>
Outcome cluster_or_correct(Workspace& work, const Iterate<T>& x, double residual) {
    if (residual * eps<float> <= x.accuracy.goal && !x.all_couplings && is_on(SINGLE_CORRECTION))
        if (const auto outcome = cluster_or_correct_in<Single<T>>(work, x, residual))
            return *outcome;
    return cluster_or_correct_in<T>(work, x, residual).value_or(Outcome());
}

// Returns as `refine`.
template <class T>
bool run_sweeps(Workspace& work, Iterate<T>& x, bool values_only) {
    constexpr int max_sweeps = 10;
    const int n = x.a.rows;
    const double found_before = *x.accuracy.unavoidable;  // in other clusters of the matrix around
    double previous = INF;  // the residual before the last correction by large rotations
    Scratch scratch(work);
    const Vector<double> squares = scratch.vector<double>(n);
    for (int sweep = 1;; sweep++) {
        const double residual = measure_residual(work, x, squares);  // step 6
        if (values_only && are_accurate(x, x.schur.values, squares))
            return true;
        const double noise = sqrt(*x.accuracy.unavoidable - found_before);
        const double goal = max(x.accuracy.goal * sqrt(n), noise / STALL_RATIO);
        const bool is_near = residual <= NEAR_GOAL * goal;
        const bool is_reached = x.all_couplings ? is_near : residual <= goal;
        if (is_reached || !(residual <= STALL_RATIO * previous) || sweep == max_sweeps)
            return false;

        const auto [clustered, is_finished] = cluster_or_correct(work, x, residual);
        if (is_finished || (2 * clustered > n && is_near))
            return false;
        if (clustered > 0) {
            solve_clusters(work, x, 0, clustered);  // step 7
            // One cluster of all columns has been solved, and refined, as a matrix of its own.
            const bool is_one_cluster = clustered == n && x.labels[0].is_with(x.labels[n - 1]);
            if (is_one_cluster && x.labels[0].is_mirrored && !x.all_couplings)
                return false;
        } else {  // large rotations disturb the diagonal part and the solved clusters
            x.all_couplings = true;
            *x.accuracy.unavoidable = found_before;  // their second order can pass for noise
            previous = residual;
            std::fill(x.labels.begin(), x.labels.end(), Label());
        }
    }
}

// Improves and sorts the decomposition. Unless `all_couplings`, it must be a first guess.
// Returns whether only the values are wanted, and have been checked before the vectors are final.
template <class T>
bool refine(Workspace& work, const Eigenproblem<T>& p, bool all_couplings) {
    const int n = p.a.rows;
    Scratch scratch(work);
    Iterate<T> x = {p, scratch.filled(n, Label()), scratch.matrix<T>(n, n), all_couplings};
    forget_products(x.az);
    x.accuracy.values_only = false;  // for the clusters
    if (is_real<T> && !all_couplings && p.direction.re == 0)
        solve_null_space(work, x);
    const bool is_checked =
        run_sweeps(work, x, p.accuracy.values_only && is_on(UNCORRECTED_VALUES));
    arrange(work, p.schur, p.direction, p.accuracy.real_axis);
    return is_checked;
}
