// Steps 5 to 8 in turn, until the residual is small: measure it, then solve clusters or correct.
#pragma once

#include "correction.hpp"
#include "rayleigh_ritz.hpp"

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

template <class T>
void run_sweeps(Workspace& work, Iterate<T>& x) {
    constexpr int max_sweeps = 10;
    const int n = x.a.rows;
    const double goal = x.accuracy.goal * sqrt(n);
    double previous = INF;  // the residual before the last correction by large rotations
    for (int sweep = 1;; sweep++) {
        const double residual = measure_residual(work, x);  // step 6
        const bool is_near = residual <= NEAR_GOAL * goal;
        const bool is_reached = x.all_couplings ? is_near : residual <= goal;
        if (is_reached || !(residual <= STALL_RATIO * previous) || sweep == max_sweeps)
            return;

        compute_couplings(work, x.schur.z, x.r, x.band);
        const int clustered = gather_clusters(work, x, x.all_couplings);
        if (2 * clustered > n && is_near)
            return;
        if (clustered > 0) {
            solve_clusters(work, x, 0, clustered);  // steps 5 and 7
            // One cluster of all columns has been solved, and refined, as a matrix of its own.
            const bool is_one_cluster = clustered == n && x.labels[0].is_with(x.labels[n - 1]);
            if (is_one_cluster && x.labels[0].is_mirrored && !x.all_couplings)
                return;
        } else if (correct(work, x)) {  // step 8
            return;
        } else {  // large rotations disturb the diagonal part and the solved clusters
            x.all_couplings = true;
            previous = residual;
            std::fill(x.labels.begin(), x.labels.end(), Label());
        }
    }
}

// Improves and sorts the decomposition. Unless `all_couplings`, it must be a first guess.
template <class T>
void refine(Workspace& work, const Eigenproblem<T>& p, bool all_couplings) {
    const int n = p.a.rows;
    Scratch scratch(work);
    Iterate<T> x = {p, all_couplings, scratch.filled(n, Label()), scratch.matrix<T>(n, n)};
    x.accuracy.values_only = false;  // for the clusters
    if (is_real<T> && !all_couplings && p.direction.re == 0)
        solve_null_space(work, x);
    run_sweeps(work, x);
    arrange(work, p.schur, p.direction, p.accuracy.real_axis);
}
