// exp(A) = exp(B)^(2^s) with B = A / 2^s, and exp(B) = c(B^2) + B s(B^2) from Taylor series.
//
// c and s are the series of cosh(x) and sinh(x) / x in x^2. Only sums and products of entries
// occur, so an entry that is small because few or weak paths lead to it keeps its relative
// accuracy. On a jet (polynomial.hpp) the same steps give the derivative, as Al-Mohy and Higham do.
#pragma once

#include "polynomial.hpp"

// For the 1-norm, which bounds the spectrum. Negative if a is not finite.
template <class T>
int halvings_to_norm_one(Matrix<T> a) {
    const double weight = 0.5 / a.rows;  // keeps the sums from overflowing
    double largest = 0;
    for (int j = 0; j < a.cols; j++) {
        double column = 0;
        for (const Real<T> part : as_real(a).column(j))
            column += abs(part) * weight;
        if (!std::isfinite(column))
            return -1;
        largest = max(largest, column);
    }
    return largest > weight ? int(std::ceil(std::log2(largest) - std::log2(weight))) : 0;
}

template <class T>
bool has_nonnegative_exponential(Matrix<T> a) {
    for (int j = 0; j < a.cols; j++)
        for (int i = 0; i < a.rows; i++)
            if (is_complex<T> || (i != j && widen(a(i, j)).re < 0))
                return false;
    return true;
}

// In two factors, each of which is within the range of T.
template <class T>
void multiply_by_power_of_two(Matrix<T> a, int exponent) {
    for (const int half : {exponent / 2, exponent - exponent / 2})
        if (half != 0)
            scale(as_real(a), Real<T>(std::ldexp(1, half)), as_real(a));
}

constexpr int MAX_DEGREE = 16;  // in B^2

struct Truncation {
    int degree;
    int doublings;  // of B that the series of this degree allows
};

// Computes the powers of X = b^2, which give the bound ||X|| <= ||X^k||_F^(1 / k).
template <class T>
Truncation choose_degree(Workspace& work, Matrix<T> b, int sign, bool entrywise, int max_doublings,
                         const Powers<T>& powers) {
    // The terms cancel by up to exp(2 ||B||) beside a decaying entry, but only by about
    // exp(||B||) / ||B|| beside the norm of a unitary matrix.
    const double max_square = sign < 0 && !entrywise ? 20 : 1;
    // An entry that k steps lead to needs the terms beyond b^k. Twice the digits of the norm take
    // the series further than SciPy's Pade approximants go. A derivative multiplies a term by its
    // degree.
    const double goal =
        entrywise ? square(eps<double>) : eps<T> / (b.cols > b.rows ? 2 * MAX_DEGREE : 2);
    double bound = 1, factorial = 2;
    Truncation result = {0, 0};
    while (++result.degree < MAX_DEGREE) {
        if (const int k = result.degree - 1; k < 4) {
            multiply_jets(work, k == 0 ? b : powers[0], k == 0 ? b : powers[k - 1], 0, sign * sign,
                          powers[k]);
            bound = min(bound, std::pow(squared_norm(value_of(powers[k])), 0.5 / (k + 1)));
            while (result.doublings < max_doublings && bound > 0 &&
                   std::ldexp(bound, 2 * result.doublings + 2) <= max_square)
                result.doublings++;
        }
        factorial *= (2 * result.degree + 1) * (2 * result.degree + 2);
        // The first omitted term, relative to X.
        if (std::pow(std::ldexp(bound, 2 * result.doublings), result.degree) <= goal * factorial)
            break;
    }
    return result;
}

// Doubles b as often as the series allows, and returns that count. Then out = exp(b) - I.
template <class T>
int sum_series(Workspace& work, Matrix<T> b, int sign, bool entrywise, int max_doublings,
               Matrix<T> out) {
    Scratch scratch(work);
    const Powers<T> powers = allocate_powers<T>(scratch, b.rows, b.cols);
    const auto [degree, doublings] = choose_degree(work, b, sign, entrywise, max_doublings, powers);
    double cosh[MAX_DEGREE + 1] = {0}, sinh[MAX_DEGREE + 1] = {1};
    const double growth = std::ldexp(1, 2 * doublings);
    for (int k = 1; k <= degree; k++) {
        cosh[k] = sinh[k - 1] * growth / (2 * k);
        sinh[k] = cosh[k] / (2 * k + 1);
    }
    const Matrix<T> first = scratch.matrix<T>(b.rows, b.cols),
                    second = scratch.matrix<T>(b.rows, b.cols);
    multiply_by_power_of_two(b, doublings);
    multiply_jets(work, b,
                  evaluate_polynomial(work, powers, sinh, degree, sign * sign, first, second), 0,
                  sign, out);
    add_multiple(out, evaluate_polynomial(work, powers, cosh, degree, sign * sign, first, second),
                 T(1));
    return doublings;
}

// r = r^2, where `excess` is the diagonal of r - I.
//
// For r = D + F with a diagonal D, r^2 = D^2 + D F + F D + F^2. Each diagonal entry is kept both
// as d and as d - 1, so that neither a slow rate beside a fast one nor a decay loses its digits.
template <class T>
void square_keeping_excess(Workspace& work, Matrix<T> r, bool is_hermitian, Vector<T> excess) {
    const int n = r.rows;
    Scratch scratch(work);
    const Vector<T> d = scratch.vector<T>(n);
    const Matrix<T> product = scratch.matrix<T>(n, n);
    for (int j = 0; j < n; j++)
        d[j] = std::exchange(r(j, j), T(0));
    hermitian_product(work, r, r, 0, is_hermitian, product);
    for (int j = 0; j < n; j++) {
        VECTORIZED_FOR (int i = 0; i < n; i++)
            r(i, j) = product(i, j) + (d[i] + d[j]) * r(i, j);
        excess[j] = product(j, j) + excess[j] * (d[j] + T(1));
        r(j, j) = product(j, j) + d[j] * d[j];
        if (abs2(excess[j]) < abs2(r(j, j)))  // the smaller has the smaller error
            r(j, j) = excess[j] + T(1);
        else
            excess[j] = r(j, j) - T(1);
    }
}

// change = (r change + change r) / 2: the derivative of r^2, in half the direction.
template <class T>
void square_change(Workspace& work, Matrix<T> r, Matrix<T> change) {
    Scratch scratch(work);
    const Matrix<T> before = scratch.copy_of(change);
    multiply_add(work, 0.5, r, before, 0, change);
    multiply_add(work, 0.5, before, r, 1, change);
}

// The Newton-Schulz step u -= u (u^H u - I) / 2, if it is needed. It costs the smallest entries
// their relative accuracy.
template <class T>
void make_unitary(Workspace& work, Matrix<T> u, Vector<T> excess) {
    const int n = u.rows;
    Scratch scratch(work);
    const Matrix<T> gram = scratch.matrix<T>(n, n);
    set_identity(gram);
    multiply_add(work, 1, adjoint(u), u, -1, gram);
    if (squared_norm(gram) <= n * square(promised_error(1) / 2 * eps<T>))
        return;
    multiply_add(work, -0.5, scratch.copy_of(u), gram, 1, u);
    for (int j = 0; j < n; j++)
        excess[j] = u(j, j) - T(1);
}

// out = exp(a) for a matrix or a jet, which is overwritten. a^H = sign a unless sign is 0.
//
// Without `entrywise`, the result is accurate only relative to the norm of exp(a) - I. Returns
// false if it fails its check or is not finite.
template <class T>
bool scale_and_square(Workspace& work, Matrix<T> a, int sign, bool entrywise, Matrix<T> out) {
    // Each squaring doubles the loss of unitarity, and one Newton-Schulz step squares it.
    constexpr int squarings_per_polish = 6;
    const Matrix<T> b = value_of(a), r = value_of(out), change = change_of(out);
    const int halvings = halvings_to_norm_one(b);
    if (halvings < 0)
        return false;
    const bool is_nonnegative = has_nonnegative_exponential(b);
    multiply_by_power_of_two(b, -halvings);  // not the direction, which could underflow
    const int doublings = sum_series(work, a, sign, entrywise, halvings, out);
    multiply_by_power_of_two(change, -doublings);

    Scratch scratch(work);
    const Vector<T> excess = scratch.vector<T>(r.rows);
    for (int j = 0; j < r.rows; j++)
        excess[j] = std::exchange(r(j, j), r(j, j) + T(1));
    if (!is_exponential(work, r, b))
        return false;
    if (is_nonnegative)  // the last terms that reach an entry can cancel
        for_each_part(r, [](auto& x) { x = max<Real<T>>(x, 0); });
    for (int step = 1, squarings = halvings - doublings; step <= squarings; step++) {
        if (change.cols > 0)
            square_change(work, r, change);
        square_keeping_excess(work, r, sign > 0, excess);
        if (sign < 0 && (step % squarings_per_polish == 0 || step == squarings))
            make_unitary(work, r, excess);
    }
    return is_finite(out);
}
