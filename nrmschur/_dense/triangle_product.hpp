// The kernel of the reduction: H += v w^H + sign w v^H and then H u, in one pass over the lower
// triangle. An entry below the diagonal tile is read once, and serves as h_ij and as h_ji.
#pragma once

#include "_kernels/loops.hpp"
#include "_kernels/parallel.hpp"
#include "parts.hpp"

template <class T>
struct Pass {
    Matrix<T> h;  // in tiles
    int sign;
    Vector<T> v, w, u;
};

constexpr int PASS_WIDTH = 4;  // columns at a time; a tile holds whole groups of them

// For the columns from j on: adds their share of H u to y, and sets `mirrored` in their rows to
// what the entries above the diagonal tile give.
template <class T>
ALWAYS_INLINE void pass_columns(const Pass<T>& pass, int j, Vector<T> y, Vector<T> mirrored) {
    const Matrix<T> h = pass.h;
    const Vector<T> v = pass.v, w = pass.w, u = pass.u;
    const Real<T> sign = Real<T>(pass.sign);
    T v_weights[PASS_WIDTH], w_weights[PASS_WIDTH], u_entries[PASS_WIDTH];
    DotProduct<T> sums[PASS_WIDTH];
    UNROLLED_FOR (int c = 0; c < PASS_WIDTH; c++) {
        v_weights[c] = conj(w[j + c]);
        w_weights[c] = conj(v[j + c]) * sign;
        u_entries[c] = u[j + c];
    }
    const int top = j / TILE<T> * TILE<T>;
    for (int i = top; i < h.rows; i += PER_REGISTER<T>) {
        const Simd<Real<T>> vi = load(&v[i]), wi = load(&w[i]);
        const Simd<Real<T>> ui = i < top + TILE<T> ? 0 : load(&u[i]);
        Simd<Real<T>> change = 0;  // summed apart from y, which is then rounded only once
        UNROLLED_FOR (int c = 0; c < PASS_WIDTH; c++) {
            const auto entries =
                add_multiple(add_multiple(load(&h(i, j + c)), vi, v_weights[c]), wi, w_weights[c]);
            store(&h(i, j + c), entries);
            change = add_multiple(change, entries, u_entries[c]);
            sums[c].add(entries, ui);
        }
        store(&y[i], load(&y[i]) + change);
    }
    UNROLLED_FOR (int c = 0; c < PASS_WIDTH; c++)
        mirrored[j + c] = sums[c].total() * sign;
}

// The number of threads that are worth using on a triangle of this order.
template <class T>
int pass_threads(const Workspace& work, int order) {
    constexpr double bytes_per_thread = 3e5;
    return work.threads == 1
               ? 1
               : int(std::clamp<double>(0.5 * order * order * sizeof(T) / bytes_per_thread, 1,
                                        work.threads));
}

// The vectors are zero before the row `first`. From that row on, H u is the sum of the columns of
// `terms`: one for the mirrored entries, and one for each thread.
template <class T>
void update_and_multiply(const Pass<T>& pass, int first, Matrix<T> terms) {
    const int order = pass.h.rows, threads = terms.cols - 1, top = first / TILE<T> * TILE<T>;
    // The columns that cut the triangle into equal areas, so that each stays in one thread's cache.
    const auto boundary = [&](int share) {
        if (share == 0 || share == threads)
            return share == 0 ? first / PASS_WIDTH * PASS_WIDTH : order;
        const double width = (order - first) * sqrt(1 - double(share) / threads);
        return int(order - width) / PASS_WIDTH * PASS_WIDTH;
    };
    const auto run_share = [&](int share, int) {
        const Vector<T> y = terms.column(1 + share), mirrored = terms.column(0);
        for (int i = top; i < order; i += PER_REGISTER<T>)
            store(&y[i], Simd<Real<T>>(0));
        // Every other pass goes backwards, and so starts with what is still in the cache.
        const int left = boundary(share), width = boundary(share + 1) - left;
        for (int j = 0; j < width; j += PASS_WIDTH)
            pass_columns(pass, left + (first % 2 ? j : width - PASS_WIDTH - j), y, mirrored);
    };
    if (threads == 1)
        run_share(0, 0);
    else
        run_tasks(threads, threads, run_share);
}
