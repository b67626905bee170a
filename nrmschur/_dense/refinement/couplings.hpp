// The couplings G = Z^H (A Z - Z T) within a band, and how a step reads and replaces them.
//
// A real 2x2 block acts on the complex plane as w -> linear w + mirrored conj(w). A single real
// column is treated as a pair whose second column is zero, and a complex entry has no mirrored
// part. The batched kernels use the same formulas, with registers for numbers.
#pragma once

#include "_kernels/product.hpp"
#include "band.hpp"

template <class R>
struct Block {
    Complex<R> linear, mirrored;
};

// The block of the units i and j.
template <class T>
ALWAYS_INLINE Block<Wide<T>> read_block(Matrix<T> g, const Band& band, int i, int j) {
    using Number = Complex<Wide<T>>;
    if constexpr (is_complex<T>) {
        return {widen(g(i, j)), Number(0)};
    } else {
        const auto column = [&](int k) {
            return Number(g(i, k), i < band.paired ? g(i + 1, k) : T(0));
        };
        const Number x = column(j);
        if (j < band.head)  // the mirrored part is at rounding level there
            return {x, Number(0)};
        const Number y = j < band.paired ? column(j + 1) : Number(0);
        return {Number(x.re + y.im, x.im - y.re) * 0.5, Number(x.re - y.im, x.im + y.re) * 0.5};
    }
}

template <class T>
ALWAYS_INLINE void write_block(Matrix<T> g, const Band& band, int i, int j, Block<Wide<T>> block) {
    const auto [linear, mirrored] = block;
    if constexpr (is_complex<T>) {
        g(i, j) = narrow<T>(linear);
    } else {
        g(i, j) = T(linear.re + mirrored.re);
        if (i < band.paired)
            g(i + 1, j) = T(linear.im + mirrored.im);
        if (j < band.paired)
            g(i, j + 1) = T(mirrored.im - linear.im);
        if (i < band.paired && j < band.paired)
            g(i + 1, j + 1) = T(linear.re - mirrored.re);
    }
}

// Between two eigenvalues: the entries G_ij and G_ji, and value_i - value_j.
template <class R>
struct Coupling {
    Complex<R> forward, backward, gap;

    // The mean square of the two entries.
    ALWAYS_INLINE R strength() const { return 0.5 * (abs2(forward) + abs2(backward)); }

    // The entry K_ij of a skew-Hermitian K that best removes both entries, to first order.
    ALWAYS_INLINE Complex<R> angle() const {
        const Complex<R> inverse = conj(gap) * (-0.5 / abs2(gap));
        return forward * inverse + conj(backward * inverse);
    }
};

// How eigenvalue i is coupled to eigenvalue j, and to its conjugate.
template <class R>
struct Couplings {
    Coupling<R> direct, mirror;
};

// From the blocks (i, j) and (j, i).
template <class R>
ALWAYS_INLINE Couplings<R> couplings_of(Block<R> above, Block<R> below, Complex<R> value_i,
                                        Complex<R> value_j) {
    return {{above.linear, below.linear, value_i - value_j},
            {above.mirrored, conj(below.mirrored), value_i - conj(value_j)}};
}

// For the units i < j.
template <class T>
ALWAYS_INLINE Couplings<double> read_couplings(Matrix<T> g, Vector<complex128> values,
                                               const Band& band, int i, int j) {
    Couplings<double> couplings =
        couplings_of(read_block(g, band, i, j), read_block(g, band, j, i), values[i], values[j]);
    if (i < band.head && j >= band.paired)  // a real column is its own mirror image
        couplings.direct.forward = couplings.direct.backward = 0;
    return couplings;
}

// Whether the diagonal block of a pair is more symmetric than skew, and so may be two real values.
template <class R>
auto may_be_real(Block<R> block, Complex<R> value, R negligible) {
    return abs2(block.mirrored) > max(negligible, 0.25 * square(value.im));
}

// Products that overwrite a factor go through a copy of about a third of it at a time.
inline int copied_at_a_time(int n) { return n <= 2 * PANEL ? n : round_up(n / 3, PANEL); }

// Overwrites the band of r with that of Z^H R, except for the second columns in the head.
template <class T>
void compute_couplings(Workspace& work, Matrix<T> z, Matrix<T> r, const Band& band) {
    const int n = band.n, width = copied_at_a_time(n);
    Scratch scratch(work);
    const Matrix<T> saved = scratch.matrix<T>(n, width);
    for (int first = 0; first < n; first += width) {
        const Matrix<T> slab = r.columns(first, first + width);
        copy(slab, saved);
        parallel_for(
            work, ceil_divide(slab.cols, PANEL), band.size() * slab.cols / 2, [&](int panel, int) {
                const int start = panel * PANEL, stop = min(start + PANEL, slab.cols);
                const int middle = std::clamp(band.head - first, start, stop), j = first + start;
                const int top = band.first_row(j), end = band.end_row(j);
                const Factor<T> neighbours = adjoint(z.columns(top, end));
                const Matrix<T> g = slab.row_range(top, end);
                gemm(1, neighbours, saved.columns(start, middle).even_columns(), 0,
                     g.columns(start, middle).even_columns());
                gemm(1, neighbours, saved.columns(middle, stop), 0, g.columns(middle, stop));
            });
    }
}
