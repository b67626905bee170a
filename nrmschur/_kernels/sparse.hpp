// Chebyshev polynomials in a sparse matrix, in one pass over memory for each degree.
//
// Both polynomials take the vector in x and zeros in y. Each step overwrites the older of the two,
// so an odd degree leaves the result in y.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace sparse {

using Index = std::int32_t;

// T_degree((M - center I) / radius) x, for M of order n in the CSR format.
template <class R>
void chebyshev(Index n, const Index* starts, const Index* columns, const R* entries, double center,
               double radius, int degree, R* x, R* y) {
    for (int step = 0; step < degree; step++) {
        const R factor = R((step ? 2 : 1) / radius);
        for (Index i = 0; i < n; i++) {
            R even = R(-center) * x[i], odd = 0;  // two sums do not wait for each other
            std::ptrdiff_t k = starts[i];
            for (; k + 1 < starts[i + 1]; k += 2) {
                even += entries[k] * x[columns[k]];
                odd += entries[k + 1] * x[columns[k + 1]];
            }
            if (k < starts[i + 1])
                odd += entries[k] * x[columns[k]];
            y[i] = factor * (even + odd) - y[i];
        }
        std::swap(x, y);
    }
}

// i^degree T_degree(M / (i radius)) x for M = L - L^T, from the `count` entries of L. Unlike a loop
// over rows, this one has no branch to mispredict.
template <class R>
void skew_chebyshev(Index count, const Index* rows, const Index* columns, const R* entries,
                    double radius, int degree, R* x, R* y) {
    for (int step = 0; step < degree; step++) {
        const R factor = R((step ? 2 : 1) / radius);
        for (Index k = 0; k < count; k++) {
            const Index i = rows[k], j = columns[k];
            const R entry = factor * entries[k];
            // Both loads come first: one would wait for a store at the same offset in a page.
            const R down = entry * x[j], up = entry * x[i];
            y[i] += down;
            y[j] -= up;
        }
        std::swap(x, y);
    }
}

}  // namespace sparse
