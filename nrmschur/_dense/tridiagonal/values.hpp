// The eigenvalues of a symmetric tridiagonal T, without vectors.
//
// LAPACK's root-free QR iteration leaves errors of up to 3 sqrt(n) eps ||T||. One step of Newton's
// method on det(T - x I) = q_0 q_1 ... removes them, where q_k = d_k - x - e_(k-1)^2 / q_(k-1) are
// the pivots. The step is -1 / sum(q_k' / q_k).
#pragma once

#include "_dense/tolerances.hpp"
#include "_kernels/lapack.hpp"

// Replaces each x by its Newton step. Several registers at a time keep the divider busy.
inline void newton_steps(Vector<double> d, Vector<double> e, Vector<double> x) {
    constexpr int width = 4, step = PER_REGISTER<double>;
    for (int first = 0; first < x.size(); first += width * step) {
        Simd<double> points[width], inverses[width], terms[width], sums[width];  // 1 / q and q' / q
        UNROLLED_FOR (int r = 0; r < width; r++) {
            points[r] = Simd<double>::generate(
                [&](int i) { return x[min(first + r * step + i, x.size() - 1)]; });
            inverses[r] = terms[r] = sums[r] = 0;
        }
        for (int k = 0; k < d.size(); k++)
            UNROLLED_FOR (int r = 0; r < width; r++) {
                const Simd<double> quotient = (k > 0 ? square(e[k - 1]) : 0) * inverses[r];
                inverses[r] = 1 / (d[k] - points[r] - quotient);
                terms[r] = (quotient * terms[r] - 1) * inverses[r];
                sums[r] += terms[r];
            }
        for (int i = 0; i < min(width * step, x.size() - first); i++)
            x[first + i] = -1 / sums[i / step][i % step];
    }
}

// The ascending values replace the diagonal d. Returns false if the iteration has not converged.
inline bool tridiagonal_values(Workspace& work, Vector<double> d, Vector<double> e) {
    const int n = d.size();
    Scratch scratch(work);
    const Vector<double> values = scratch.vector<double>(n), steps = scratch.vector<double>(n);
    copy(d, values);
    copy(e, steps);
    if (!lapack::sterf(values, steps))
        return false;
    copy(values, steps);
    newton_steps(d, e, steps);
    // A step is taken only within the iteration's error and well within the gap. That leaves out a
    // breakdown at a zero pivot, and values that are too close to tell apart.
    const double error = promised_error(n) * eps<double> * max(-values[0], values[n - 1]);
    for (int j = 0; j < n; j++) {
        const double gap = min(j > 0 ? values[j] - values[j - 1] : INF,
                               j + 1 < n ? values[j + 1] - values[j] : INF);
        d[j] = abs(steps[j]) <= min(2 * error, gap / 4) ? values[j] + steps[j] : values[j];
    }
    return true;
}
