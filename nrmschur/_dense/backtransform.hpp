// Step 4: Z = Q Y, for the vectors Y of the tridiagonal matrix and the Q of step 2.1.
//
// Q is never formed. A slab of columns of Z is copied out by rows, one column in each lane, and
// goes through all reflectors while it stays in the cache. Each slab is a task for one thread.
#pragma once

#include "_kernels/loops.hpp"
#include "reduction.hpp"

// A row of a slab has SLAB_WIDTH registers of numbers, and meets GROUP reflectors at a time. Their
// products V^H Z then take most of the processor's registers.
template <class T>
constexpr int SLAB_WIDTH = is_real<T> ? 3 : 2;
template <class T>
constexpr int GROUP = min(TILE<T>, REGISTER_COUNT / (is_real<T> ? 4 : 8));

// The reflectors from k on, in the rows from k + 1 on. A group lies within one tile.
template <class T>
Matrix<T> group_at(const Tridiagonal<T>& t, int k) {
    return t.reflectors.columns(k, k + GROUP<T>).row_range(k + 1, t.diagonal.size());
}

// For each group, the GROUP x GROUP matrix with v_i^H v_j above the diagonal and -tau_j on it.
template <class T>
Matrix<T> group_coefficients(Scratch& scratch, const Tridiagonal<T>& t, int count) {
    const Matrix<T> coefficients = scratch.matrix<T>(GROUP<T>, count);
    for (int k = 0; k < count; k += GROUP<T>) {
        const Matrix<T> v = group_at(t, k);
        for (int j = 0; j < GROUP<T>; j++) {
            const bool is_reflector = t.tau[k + j] != 0;
            for (int i = 0; i < j; i++)
                coefficients(i, k + j) =
                    narrow<T>(is_reflector ? dot(v.column(i), v.column(j)) : 0);
            coefficients(j, k + j) = narrow<T>(-t.tau[k + j]);
        }
    }
    return coefficients;
}

// Z += V W, where W follows from V^H Z by taking the reflectors in turn, the last one first.
// slab(i, r) holds the r-th register of row i of Z.
template <int width, class T>
void apply_group(Matrix<T> v, Matrix<T> coefficients, Matrix<Lanes<T>> slab) {
    constexpr int group = GROUP<T>;
    Lanes<T> w[group][width];
    UNROLLED_FOR (int k = 0; k < group * width; k++)
        w[k / width][k % width] = Lanes<T>(0);
    for (int i = 0; i < v.rows; i++)
        UNROLLED_FOR (int j = 0; j < group; j++)
            UNROLLED_FOR (int r = 0; r < width; r++)
                w[j][r] = add_product(w[j][r], conj(broadcast(v(i, j))), slab(i, r));

    UNROLLED_FOR (int j = group - 1; j >= 0; j--)
        UNROLLED_FOR (int r = 0; r < width; r++) {
            w[j][r] = w[j][r] * Simd<Real<T>>(narrow<Real<T>>(widen(coefficients(j, j))));
            UNROLLED_FOR (int i = 0; i < group; i++)
                if (i < j)
                    w[i][r] = add_product(w[i][r], broadcast(coefficients(i, j)), w[j][r]);
        }

    for (int i = 0; i < v.rows; i++) {
        Lanes<T> change[width];  // summed apart from Z, whose entries are then rounded only once
        UNROLLED_FOR (int r = 0; r < width; r++)
            change[r] = broadcast(v(i, 0)) * w[0][r];
        UNROLLED_FOR (int j = 1; j < group; j++)
            UNROLLED_FOR (int r = 0; r < width; r++)
                change[r] = add_product(change[r], broadcast(v(i, j)), w[j][r]);
        UNROLLED_FOR (int r = 0; r < width; r++)
            slab(i, r) += change[r];
    }
}

// For the columns z, which fill `width` registers at most. The last slab may need fewer.
template <int width, class T>
void transform_slab(const Tridiagonal<T>& t, Matrix<T> coefficients, Matrix<T> z,
                    Matrix<Lanes<T>> slab) {
    using R = Real<T>;
    constexpr int lanes = PER_REGISTER<R>;
    if constexpr (width > 1)
        if (z.cols <= (width - 1) * lanes)
            return transform_slab<width - 1>(t, coefficients, z, slab);
    const Matrix<R> parts = as_real(z);
    // The register that holds column j of z and the next ones, in each row, as a real matrix.
    const auto lanes_from = [&](int j) {
        return Matrix<R>{reinterpret_cast<R*>(slab.column(j / lanes).data), min(lanes, z.cols - j),
                         parts.rows, lanes};
    };
    set_zero(slab.columns(z.cols / lanes, width));
    for (int j = 0; j < z.cols; j += lanes)
        copy_adjoint(parts.columns(j, j + lanes), lanes_from(j));

    for (int k = coefficients.cols - GROUP<T>; k >= 0; k -= GROUP<T>) {
        const Vector<double> tau = t.tau.row_range(k, k + GROUP<T>);
        if (std::any_of(tau.begin(), tau.end(), [](double x) { return x != 0; }))
            apply_group<width>(group_at(t, k), coefficients.columns(k, k + GROUP<T>),
                               slab.row_range(k + 1, z.rows));
    }

    for (int j = 0; j < z.cols; j += lanes)
        copy_adjoint(lanes_from(j), parts.columns(j, j + lanes));
}

template <class T>
void apply_reflectors(Workspace& work, const Tridiagonal<T>& t, Matrix<T> z) {
    constexpr int columns = SLAB_WIDTH<T> * PER_REGISTER<Real<T>>;
    const int n = z.rows;
    if (n == 0)  // only the values are wanted
        return;
    const double multiplications = double(n) * n * z.cols;
    Scratch scratch(work);
    const Matrix<T> coefficients =
        group_coefficients(scratch, t, round_up(min(n - 2, t.order - 1), GROUP<T>));
    const auto slabs =
        scratch.matrix<Lanes<T>>(n, SLAB_WIDTH<T> * threads_for(work, multiplications));
    parallel_for(work, ceil_divide(z.cols, columns), multiplications, [&](int index, int worker) {
        transform_slab<SLAB_WIDTH<T>>(
            t, coefficients, z.columns(index * columns, (index + 1) * columns),
            slabs.columns(worker * SLAB_WIDTH<T>, (worker + 1) * SLAB_WIDTH<T>));
    });
}
