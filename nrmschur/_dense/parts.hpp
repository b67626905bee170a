// Step 1: the parts H = (A + A^H) / 2 and S = (A - A^H) / 2, which for real A is the paper's Omega.
//
// A is normal exactly if H and S commute. Then each eigenspace of a part is invariant under A.
#pragma once

#include "_kernels/workspace.hpp"
#include "tolerances.hpp"

// A = shift I + mean I + H + S, where H and S have the trace zero. R is double, or a register.
template <class R>
struct PartsOf {
    Complex<R> shift, mean;
    R hermitian, skew;  // ||H||_F^2 and ||S||_F^2
    R off_diagonal;     // the share of ||H||_F^2 off the diagonal
    R covariance;       // <H, S / i>
    R largest_skew;     // of the entries of S; unlike the squares it cannot underflow

    // The sum of the |eigenvalue - mean|^2.
    R spread() const { return hermitian + skew; }
};

using Parts = PartsOf<double>;

template <class T>
Complex<Wide<T>> diagonal_mean(Matrix<T> a) {
    Complex<Wide<T>> trace(0);
    for (int j = 0; j < a.rows; j++)
        trace += widen(a(j, j));
    return {trace.re / double(a.rows), is_real<T> ? 0 : trace.im / double(a.rows)};
}

// The mean again, for a diagonal that is nearly constant. A plain sum then errs by up to n eps,
// because each addition rounds the same way.
template <class T>
complex128 multiple_of_identity(Matrix<T> a) {
    complex128 total = 0;
    for (int j = 0; j < a.rows; j++)
        total += widen(a(j, j)) - widen(a(0, 0));
    return widen(a(0, 0)) + total / double(a.rows);
}

template <class T>
void add_to_diagonal(Matrix<T> a, Complex<Wide<T>> shift) {
    for (int j = 0; j < a.rows; j++)
        a(j, j) += narrow<T>(shift);
}

// The mean of the diagonal, for each part of it that can be subtracted without rounding. By
// Sterbenz's lemma a difference is exact when its terms are within a factor of two.
template <class T>
Complex<Wide<T>> exact_shift(Matrix<T> a) {
    const auto if_exact = [](Wide<T> shift, Wide<T> entry) {
        return where(abs(entry - shift) <= min(abs(entry), abs(shift)), shift, 0);
    };
    Complex<Wide<T>> shift = widen(narrow<T>(diagonal_mean(a)));
    for (int j = 0; j < a.rows; j++) {
        shift.re = if_exact(shift.re, widen(a(j, j)).re);
        if constexpr (is_complex<T>)
            shift.im = if_exact(shift.im, a(j, j).im);
    }
    return shift;
}

// Subtracts the exact shift from a, and measures what is left.
//
// Rounding errors then scale with the spread of the spectrum, not its distance from zero, so that a
// rotation close to I keeps the digits of its angles.
template <class T>
PartsOf<Wide<T>> center(Matrix<T> a) {
    const int n = a.rows;
    const auto shift = exact_shift(a);
    add_to_diagonal(a, -shift);

    Wide<T> hermitian = 0, skew = 0, covariance = 0, largest = 0;
    for (int top = 0; top < n; top += TRANSPOSE_BAND) {
        const int stop = min(top + TRANSPOSE_BAND, n);
        for (int j = 0; j < stop; j++)
            for (int i = max(top, j + 1); i < stop; i++) {
                const T twice_h = a(i, j) + conj(a(j, i)), twice_s = a(i, j) - conj(a(j, i));
                hermitian += abs2(twice_h);
                skew += abs2(twice_s);
                largest = max(largest, magnitude(twice_s));
                if constexpr (is_complex<T>)
                    covariance += (conj(widen(twice_h)) * widen(twice_s)).im;
            }
    }
    PartsOf<Wide<T>> parts = {shift,         diagonal_mean(a), hermitian / 2, skew / 2,
                              hermitian / 2, covariance / 2,   largest / 2};
    for (int j = 0; j < n; j++) {
        const auto entry = widen(a(j, j)) - parts.mean;
        parts.hermitian += square(entry.re);
        parts.skew += square(entry.im);
        parts.covariance += entry.re * entry.im;
        parts.largest_skew = max(parts.largest_skew, abs(entry.im));
    }
    return parts;
}

// A part is stored by the lower triangle of square tiles of this order. Diagonal tiles are stored
// whole, and the order is padded with zeros to whole tiles.
template <class T>
constexpr int TILE = max(4, PER_REGISTER<T>);

// H = sign H^H, in tiles, and scaled so that its largest entries are near one.
template <class T>
struct TiledPart {
    Matrix<T> tiles;
    int n;
    int sign;
    int exponent;  // the part is 2^exponent times the stored matrix
};

// The tiles of the matrix with the entries entry(i, j).
template <class T, class Entry>
Matrix<T> fill_tiles(Scratch& scratch, int n, Entry entry) {
    static_assert(TRANSPOSE_BAND % TILE<T> == 0);
    const int order = round_up(n, TILE<T>), last_tile = order - TILE<T>;
    const Matrix<T> h = scratch.padded_matrix<T>(order, order);
    if (order > n)
        set_zero(h.row_range(last_tile, order));
    for (int top = 0; top < n; top += TRANSPOSE_BAND) {
        const int stop = min(top + TRANSPOSE_BAND, n);
        for (int j = 0; j < stop; j++)
            VECTORIZED_FOR (int i = max(top, j / TILE<T> * TILE<T>); i < stop; i++)
                h(i, j) = entry(i, j);
    }
    return h;
}

template <class R>
TiledPart<R> skew_part(Scratch& scratch, Matrix<R> a, const Parts& parts) {
    const int exponent = exponent_of(parts.largest_skew);
    // In two factors, since 2^-exponent overflows when the skew part is subnormal.
    const double first = std::ldexp(0.5, -exponent / 2);
    const double second = std::ldexp(1, -exponent + exponent / 2);
    const auto entry = [&](int i, int j) { return R((a(i, j) - a(j, i)) * first * second); };
    return {fill_tiles<R>(scratch, a.rows, entry), a.rows, -1, exponent};
}

// The Hermitian part of a / direction. For a complex symmetric a it is real, and so may H be.
template <class H, class T>
TiledPart<H> hermitian_part(Scratch& scratch, Matrix<T> a, const Parts& parts,
                            complex128 direction) {
    const int exponent = exponent_of(sqrt(parts.spread() / a.rows + abs2(parts.mean)));
    const complex128 turn = conj(direction) * std::ldexp(0.5, -exponent);
    const auto entry = [&](int i, int j) {
        if constexpr (is_real<T>)
            return H((a(i, j) + a(j, i)) * turn.re);
        else  // summed in an order that makes the result exactly Hermitian
            return narrow<H>(turn.re * (widen(a(i, j)) + conj(widen(a(j, i)))) +
                             complex128(0, turn.im) * (widen(a(i, j)) - conj(widen(a(j, i)))));
    };
    return {fill_tiles<H>(scratch, a.rows, entry), a.rows, 1, exponent};
}
