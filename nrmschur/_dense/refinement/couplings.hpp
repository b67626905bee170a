// The couplings G = Z^H (A Z - Z T) within a band, and how a step reads and replaces them.
//
// A real 2x2 block acts on the complex plane as w -> linear w + mirrored conj(w). A single real
// column is treated as a pair whose second column is zero, and a complex entry has no mirrored
// part. The batched kernels use the same formulas, with registers for numbers.
#pragma once

#include "iterate.hpp"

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

// The band of G, with what is needed to judge its entries. Its type P may have a lower precision
// than A has. So it is scaled to a norm near one, and `values` and `negligible` are scaled with it.
template <class P>
struct CouplingBand {
    Band band;
    Matrix<P> g;
    Vector<complex128> values;
    Vector<Label> labels;
    double negligible;  // a strength that need not be removed
    double eps;         // of A
};

// For the units i < j.
template <class P>
ALWAYS_INLINE Couplings<double> read_couplings(const CouplingBand<P>& c, int i, int j) {
    Couplings<double> couplings = couplings_of(
        read_block(c.g, c.band, i, j), read_block(c.g, c.band, j, i), c.values[i], c.values[j]);
    if (i < c.band.head && j >= c.band.paired)  // a real column is its own mirror image
        couplings.direct.forward = couplings.direct.backward = 0;
    return couplings;
}

// Whether the diagonal block of a pair is more symmetric than skew, and so may be two real values.
template <class R>
auto may_be_real(Block<R> block, Complex<R> value, R negligible) {
    return abs2(block.mirrored) > max(negligible, 0.25 * square(value.im));
}

// target = factor source, where the product has a norm near one. Entries far under its rounding
// errors become zero, because subnormal numbers would slow down what follows.
template <class T, class P>
void round_to(Matrix<T> source, double factor, Matrix<P> target) {
    for (int j = 0; j < source.cols; j++) {
        const Vector<Real<T>> x = as_real(source).column(j);
        const Vector<Real<P>> y = as_real(target).column(j);
        VECTORIZED_FOR (int i = 0; i < x.size(); i++) {
            const auto entry = Real<P>(x[i] * Real<T>(factor));
            y[i] = abs(entry) < Real<P>(square(eps<P>)) ? 0 : entry;
        }
    }
}

// z is Z in the precision of the result, and `residual` is ||R||_F. The second columns of the head
// are left out.
template <class T, class P>
CouplingBand<P> compute_couplings(Workspace& work, Scratch& result, const Iterate<T>& x,
                                  Matrix<P> z, double residual) {
    const Band band = x.band;
    const double factor = std::ldexp(1, -exponent_of(residual)),
                 multiplications = band.size() * band.n / 2;
    const CouplingBand<P> c = {band,
                               band_matrix<P>(result, band),
                               result.copy_of(x.schur.values),
                               x.labels,
                               negligible_coupling(band.n, factor * x.accuracy.goal),
                               eps<T>};
    scale(c.values, complex128(factor), c.values);

    Scratch scratch(work);
    const int threads = threads_for(work, multiplications);
    const Matrix<T> columns = scratch.matrix<T>(band.n, threads);
    const Matrix<P> panels = scratch.matrix<P>(band.n, min(PANEL, band.n) * threads);
    parallel_for(work, ceil_divide(band.n, PANEL), multiplications, [&](int panel, int worker) {
        const int first = panel * PANEL, top = band.first_row(first), end = band.end_row(first);
        const Matrix<P> g = c.g.columns(first, first + PANEL).row_range(top, end);
        const Matrix<P> r = panels.columns(worker * PANEL, worker * PANEL + g.cols);
        const int head = std::clamp(band.head - first, 0, g.cols);
        for (int k = 0; k < g.cols; k += k < head ? 2 : 1) {
            residual_column(x.az.column(first + k), x.schur, first + k, columns.column(worker));
            round_to(columns.column(worker), factor, r.column(k));
        }
        const Factor<P> neighbours = adjoint(z.columns(top, end));
        gemm(1, neighbours, r.columns(0, head).even_columns(), 0,
             g.columns(0, head).even_columns());
        gemm(1, neighbours, r.columns(head, g.cols), 0, g.columns(head, g.cols));
    });
    return c;
}
