// The O(n) and O(n^2) loops that the steps share, a register at a time.
#pragma once

#include "matrix.hpp"
#include "simd.hpp"

// For complex numbers in alternate lanes.
template <class R>
ALWAYS_INLINE Simd<R> alternating_signs() {
    return Simd<R>::generate([](int i) { return i % 2 ? 1 : -1; });
}

template <class R>
ALWAYS_INLINE Simd<R> times_i(Simd<R> x) {
    return exchange<1>(x) * alternating_signs<R>();
}

// sum + x factor, for registers of entries of type T.
template <class T>
ALWAYS_INLINE Simd<Real<T>> add_multiple(Simd<Real<T>> sum, Simd<Real<T>> x, T factor) {
    if constexpr (is_real<T>)
        return sum + x * factor;
    else
        return sum + x * factor.re + exchange<1>(x) * (alternating_signs<Real<T>>() * factor.im);
}

// Accumulates x^H y from registers of entries of type T.
template <class T>
struct DotProduct {
    using Register = Simd<Real<T>>;
    Register straight = 0, crossed = 0;

    ALWAYS_INLINE void add(Register x, Register y) {
        straight += x * y;
        if constexpr (is_complex<T>)
            crossed += exchange<1>(x) * y;
    }
    ALWAYS_INLINE T total() const {
        if constexpr (is_real<T>)
            return sum_lanes(straight);
        else
            return {sum_lanes(straight), sum_lanes(crossed * alternating_signs<Real<T>>())};
    }
};

// Calls body(i, count) for the registers that cover n entries of type T. Each starts at entry i and
// has `count` entries, which is a constant for all but the last.
template <class T, class Body>
ALWAYS_INLINE void for_each_register(int n, Body body) {
    int i = 0;
    for (; i + PER_REGISTER<T> <= n; i += PER_REGISTER<T>)
        body(i, PER_REGISTER<T>);
    if (i < n)
        body(i, n - i);
}

template <class T>
complex128 dot_kernel(const T* x, const T* y, int n) {
    constexpr int step = PER_REGISTER<T>;
    // Two sums, so that an addition need not wait for the one before.
    DotProduct<std::conditional_t<is_real<T>, double, complex128>> first, second;
    if constexpr (!is_double<T>) {
        for_each_register<T>(n, [&](int i, int count) {
            const Simd<float> left = load(x + i, count), right = load(y + i, count);
            first.add(widen_half<0>(left), widen_half<0>(right));
            second.add(widen_half<1>(left), widen_half<1>(right));
        });
    } else {
        int i = 0;
        for (; i + 2 * step <= n; i += 2 * step) {
            first.add(load(x + i), load(y + i));
            second.add(load(x + i + step), load(y + i + step));
        }
        if (i < n)
            first.add(load(x + i, n - i), load(y + i, n - i));
        if (i += step; i < n)
            second.add(load(x + i, n - i), load(y + i, n - i));
    }
    first.straight += second.straight;
    first.crossed += second.crossed;
    return first.total();
}

// x^H y, summed in double precision.
template <class T>
ALWAYS_INLINE complex128 dot(Vector<T> x, Vector<T> y) {
    assert(x.size() == y.size());
    return dot_kernel(x.data, y.data, x.size());
}

// Small matrices without gaps are taken as one column, which spares a loop its ragged ends.
template <class T, class... Others>
ALWAYS_INLINE void flatten(Matrix<T>& a, Others&... others) {
    constexpr int max_size = 1 << 16;
    const std::ptrdiff_t size = a.lead * a.cols;
    if (a.cols > 1 && a.lead == a.rows && size <= max_size && ((others.lead == a.rows) && ...)) {
        a = vector_at(a.data, int(size));
        ((others = vector_at(others.data, int(size))), ...);
    }
}

// The squared Frobenius norm, with no guard against overflow.
template <class T>
ALWAYS_INLINE double squared_norm(Matrix<T> a) {
    flatten(a);
    double total = 0;
    for (int j = 0; j < a.cols; j++)
        total += dot(as_real(a).column(j), as_real(a).column(j)).re;
    return total;
}

template <class T>
bool is_finite(Matrix<T> a) {
    flatten(a);
    Simd<Real<T>> zero = 0;  // becomes NaN at an entry that is infinite or NaN
    for (int j = 0; j < a.cols; j++)
        for_each_register<T>(a.rows, [&](int i, int count) { zero += load(&a(i, j), count) * 0; });
    return sum_lanes(zero) == 0;
}

// Calls action(x) for each real and each imaginary part x of an entry.
template <class T, class Action>
void for_each_part(Matrix<T> a, Action action) {
    for (int j = 0; j < a.cols; j++)
        for (Real<T>& part : as_real(a).column(j))
            action(part);
}

// y += factor x.
template <class T>
void add_multiple(Matrix<T> y, Matrix<T> x, T factor) {
    flatten(x, y);
    for (int j = 0; j < x.cols; j++)
        for_each_register<T>(x.rows, [&](int i, int count) {
            const auto sum = add_multiple(load(&y(i, j), count), load(&x(i, j), count), factor);
            store(&y(i, j), count, sum);
        });
}

// target = factor source, where the two may be the same.
template <class T>
void scale(Matrix<T> source, T factor, Matrix<T> target) {
    for (int j = 0; j < source.cols; j++)
        for_each_register<T>(source.rows, [&](int i, int count) {
            store(&target(i, j), count, add_multiple({0}, load(&source(i, j), count), factor));
        });
}

template <class T>
void negate(Matrix<T> a) {
    scale(a, T(-1), a);
}

// y = alpha a x, four columns at a time.
template <class T>
void multiply_vector(double alpha, Matrix<T> a, Vector<T> x, Vector<T> y) {
    for (int left = 0; left < a.cols; left += 4) {
        T weights[4];
        UNROLLED_FOR (int c = 0; c < 4; c++)
            weights[c] = left + c < a.cols ? x[left + c] * Real<T>(alpha) : T(0);
        for_each_register<T>(a.rows, [&](int i, int count) {
            Simd<Real<T>> sum = 0;
            UNROLLED_FOR (int c = 0; c < 4; c++)
                sum = add_multiple(sum, load(&a(i, min(left + c, a.cols - 1)), count), weights[c]);
            store(&y[i], count, left == 0 ? sum : sum + load(&y[i], count));
        });
    }
}

// Into the top left corner of the target.
template <class T>
void copy(Matrix<T> source, Matrix<T> target) {
    assert(source.rows <= target.rows && source.cols <= target.cols);
    flatten(source, target);
    for (int j = 0; j < source.cols; j++)
        std::copy_n(source.column(j).data, source.rows, target.column(j).data);
}

// The same with the transpose, which is conjugated unless `sign` is 1. It goes by squares of
// registers, the last of which overlap the ones before them.
template <int sign, class T>
void copy_transposed(Matrix<T> source, Matrix<T> target) {
    constexpr int step = PER_REGISTER<T>;
    if (min(source.rows, source.cols) < step) {
        for (int j = 0; j < source.cols; j++)
            for (int i = 0; i < source.rows; i++)
                target(j, i) = sign == 1 ? source(i, j) : conj(source(i, j));
        return;
    }
    const auto signs = Simd<Real<T>>::generate([](int lane) { return lane % 2 ? sign : 1; });
    for (int left = 0; left < source.cols; left += step)
        for (int top = 0; top < source.rows; top += step) {
            const int i = min(top, source.rows - step), j = min(left, source.cols - step);
            Simd<Real<T>> x[step];
            UNROLLED_FOR (int k = 0; k < step; k++)
                x[k] = load(&source(i, j + k));
            transpose<T>(x);
            UNROLLED_FOR (int k = 0; k < step; k++)
                store(&target(j, i + k), is_real<T> || sign == 1 ? x[k] : x[k] * signs);
        }
}

template <class T>
void copy_adjoint(Matrix<T> source, Matrix<T> target) {
    copy_transposed<is_real<T> ? 1 : -1>(source, target);
}

template <class T>
void set_zero(Matrix<T> a) {
    flatten(a);
    for (int j = 0; j < a.cols; j++)
        std::memset(static_cast<void*>(a.column(j).data), 0, a.rows * sizeof(T));
}

template <class T>
void set_identity(Matrix<T> a) {
    set_zero(a);
    for (int j = 0; j < min(a.rows, a.cols); j++)
        a(j, j) = T(1);
}
