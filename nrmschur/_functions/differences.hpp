// The divided differences F_ij = (f(a_i) - f(a_j)) / (a_i - a_j) at the eigenvalues a.
//
// The quotient loses its digits where two eigenvalues are close. So F is written through
// D(x) = (exp(x_i) - exp(x_j)) / (x_i - x_j), which has a series: it is D(a) for the exponential,
// 1 / D(log a) for the logarithm, and t D(t log a) / D(log a) for the power t.
#pragma once

#include "values.hpp"

// The distance of two x under which the series is used. With the first, F is right to rounding. The
// second leaves it twelve digits, which is enough to multiply a drift.
constexpr double NEAR_FOR_DERIVATIVE = 0.5, NEAR_FOR_DRIFT = 1e-4;

struct Nodes {
    Values values;
    Vector<complex128> a;
    Vector<complex128> x;      // a for the exponential, and otherwise log a less a constant
    Vector<TableEntry> table;  // of the caller's function
    int conjugates;            // as in Member
};

template <class T>
Nodes nodes_of(const Member<T>& m, const Values& values) {
    return {values, m.schur.values, values.kind == EXPONENTIAL ? m.schur.values : m.logs, m.table(),
            m.conjugates()};
}

// The nodes with x_j + step(j) in place of x_j, for small steps. Logarithms become those relative
// to the largest modulus, which are small, and so are their errors.
template <class Function>
Nodes moved(Scratch& scratch, const Nodes& nodes, Function step) {
    const int n = nodes.a.size();
    const Matrix<complex128> columns = scratch.matrix<complex128>(n, 3);
    const int kind = nodes.values.kind;
    const double unit = measure_values(nodes.a).unit;
    Nodes result = nodes;
    result.a = columns.column(0), result.x = columns.column(1), result.values.f = columns.column(2);
    for (int j = 0; j < n; j++) {
        complex128 x = nodes.x[j];
        if (const double ratio = modulus(nodes.a[j]) / unit; kind != EXPONENTIAL)
            x.re = std::isnormal(ratio) ? std::log(ratio) : x.re - std::log(unit);
        const complex128 change = is_finite(x) ? x + step(j) - x : 0;  // as it is rounded
        result.x[j] = x + change;
        result.a[j] = kind == EXPONENTIAL ? result.x[j] : nodes.a[j] * exp(change);
        result.values.f[j] =
            nodes.values.f[j] * exp(change * (kind == POWER ? nodes.values.exponent : 1));
    }
    return result;
}

struct Fraction {
    complex128 rise, run;
};

// D for two points that are d = x_i - x_j apart, and have the exponentials y_i and y_j.
inline Fraction exp_difference(complex128 y_i, complex128 y_j, complex128 d, double near) {
    if (abs2(d) > square(near))
        return {y_i - y_j, d};
    complex128 series = 1;  // (exp(d) - 1) / d
    UNROLLED_FOR (int k = 15; k > 1; k--)
        if (k <= 4 || abs2(d) > square(NEAR_FOR_DRIFT))
            series = series * (d * (1.0 / k)) + 1;
    return {series * y_j, 1};
}

// F_ij. If the two values are scaled, it is at the larger of their scales.
inline complex128 divided_difference(const Nodes& nodes, int i, int j, double near) {
    const Values& values = nodes.values;
    const complex128 f_i = values.beside(i, j), f_j = values.beside(j, i);
    const complex128 a_i = nodes.a[i], a_j = nodes.a[j], d = nodes.x[i] - nodes.x[j];
    if (values.kind == EXPONENTIAL) {
        const auto [rise, run] = exp_difference(f_i, f_j, d, near);
        return quotient(rise, run);
    }
    if (values.kind == GIVEN && magnitude(a_i - a_j) <= nodes.table[j].step)
        return nodes.table[j].slope * std::exp(-values.log_scale(j));
    if (values.kind == GIVEN || a_i == 0 || a_j == 0)  // a power above one has the slope 0 at 0
        return a_i == a_j ? 0 : quotient(f_i - f_j, a_i - a_j);
    const auto [rise, run] = exp_difference(a_i, a_j, d, near);
    if (values.kind == LOGARITHM)
        return quotient(run, rise);
    const Fraction power = exp_difference(f_i, f_j, d * values.exponent, near);
    return quotient(power.rise, rise) * quotient(run * values.exponent, power.run);
}

// F, which is symmetric.
inline Matrix<complex128> divided_differences(Scratch& scratch, const Nodes& nodes, double near) {
    const int n = nodes.a.size();
    const Matrix<complex128> f = scratch.matrix<complex128>(n, n);
    for (int j = 0; j < n; j++) {
        const bool is_conjugate = j < nodes.conjugates && j % 2 == 1;
        for (int i = j; i < n; i++) {
            const auto [re, im] = is_conjugate ? conj(f(i < nodes.conjugates ? i ^ 1 : i, j - 1))
                                               : divided_difference(nodes, i, j, near);
            f(i, j) = {re, im};
            f(j, i) = {re, im};
        }
    }
    return f;
}
