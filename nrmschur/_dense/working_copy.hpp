// The working copy of A: its scale, and the exact structure that it has.
#pragma once

#include "_kernels/loops.hpp"
#include "_kernels/stack.hpp"
#include "_kernels/workspace.hpp"
#include "tolerances.hpp"

// The input is 2^exponent a. The exponent is 0 unless the scale is extreme.
template <class T>
struct WorkingCopy {
    Matrix<T> a;
    Vector<double> squares;  // the squared norms of the columns
    int exponent = 0;
    bool is_finite = true;
};

template <class T>
void copy(Input<T> input, Matrix<T> a) {
    constexpr std::ptrdiff_t size = sizeof(T);
    const int n = input.n;
    if (input.column_stride == size && input.row_stride % size == 0) {  // NumPy's usual order
        const Matrix<T> rows = {reinterpret_cast<T*>(const_cast<char*>(input.data)), n, n,
                                input.row_stride / size};
        for (int top = 0; top < n; top += TRANSPOSE_BAND)
            copy_transposed<1>(rows.row_range(top, top + TRANSPOSE_BAND), a.columns(top, n));
        return;
    }
    for (int j = 0; j < n; j++)
        if (input.row_stride == size)
            std::memcpy(a.column(j).data, input.data + j * input.column_stride, n * sizeof(T));
        else
            for (int i = 0; i < n; i++)
                a(i, j) = input(i, j);
}

// a *= 2^exponent.
template <class T>
void rescale(Matrix<T> a, int exponent) {
    for (int j = 0; j < a.cols; j++)
        for (T& entry : a.column(j))
            entry = narrow<T>(times_power_of_two(widen(entry), exponent));
}

// Infinite if an entry is not finite.
template <class T>
double largest_entry(Matrix<T> a) {
    double largest = 0;
    for (int j = 0; j < a.cols; j++)
        for (const T entry : a.column(j))
            largest = is_finite(entry) ? max(largest, magnitude(entry)) : INF;
    return largest;
}

// Sets the squared norm of each column, and returns their sum.
template <class T>
double measure_columns(Matrix<T> a, Vector<double> squares) {
    double total = 0;
    for (int j = 0; j < a.cols; j++) {
        squares[j] = squared_norm(a.column(j));
        total += squares[j];
    }
    return total;
}

template <class T>
WorkingCopy<T> make_working_copy(Scratch& scratch, Input<T> input) {
    // The commutator's squared norm has degree four in A. A fourth root of the range leaves room.
    constexpr double safe_square = is_double<T> ? 0x1p256 : 0x1p32;
    WorkingCopy<T> result = {scratch.matrix<T>(input.n, input.n), scratch.vector<double>(input.n)};
    copy(input, result.a);
    const double total = measure_columns(result.a, result.squares);
    if (1 / safe_square <= total && total <= safe_square)
        return result;
    const double largest = largest_entry(result.a);
    result.is_finite = largest < INF;
    if (result.is_finite) {
        result.exponent = exponent_of(largest);
        rescale(result.a, -result.exponent);
        measure_columns(result.a, result.squares);
    }
    return result;
}

// Whether a equals its transpose to rounding.
//
// Entry (i, j) of a computed Z T Z^T errs by eps sqrt(m_i m_j), where m is the diagonal of
// Z |T| Z^T. Each m_i is estimated from below, so that a small block is judged at its own scale.
template <class T>
bool equals_transpose(Workspace& work, const WorkingCopy<T>& copy) {
    const Matrix<T> a = copy.a;
    const double largest = sqrt(*std::max_element(copy.squares.begin(), copy.squares.end()));
    Scratch scratch(work);
    const Vector<double> weights = scratch.vector<double>(a.rows);  // 1 / m
    double total = 0;
    for (int j = 0; j < a.cols; j++) {
        weights[j] = 1 / max({sqrt(abs2(a(j, j))), copy.squares[j] / largest,
                              std::numeric_limits<double>::min()});
        double column = 0;
        for (int i = 0; i < j; i++)
            column += abs2(a(i, j) - a(j, i)) * weights[i];
        total += column * weights[j];
        if (total > 2 * a.rows * square(SYMMETRIC * eps<T>))
            return false;
    }
    return true;
}

// 1 for an exactly Hermitian matrix, -1 for an exactly skew-Hermitian one, and otherwise 0.
template <class T>
int adjoint_sign(Input<T> a) {
    bool hermitian = true, skew = true;
    for (int j = 0; j < a.n && (hermitian || skew); j++)
        for (int i = j; i < a.n; i++) {
            hermitian &= a(i, j) == conj(a(j, i));
            skew &= a(i, j) == -conj(a(j, i));
        }
    return hermitian ? 1 : -int(skew);
}

// Replaces a by its Hermitian part if sign is 1, and by its skew-Hermitian part if it is -1.
template <class T>
void impose_adjoint_sign(Matrix<T> a, int sign) {
    for (int j = 0; j < a.cols; j++)
        for (int i = j; i < a.rows; i++) {
            const T entry = (a(i, j) + conj(a(j, i)) * Real<T>(sign)) * Real<T>(0.5);
            a(j, i) = conj(entry) * Real<T>(sign);
            a(i, j) = entry;
        }
}

// The largest entry off the diagonal in a row whose column has none, or the other way round.
template <class T>
double one_way_coupling(Matrix<T> a) {
    double largest = 0;
    for (int j = 0; j < a.cols; j++) {
        double row = 0, column = 0;
        for (int i = 0; i < a.rows && (row == 0 || column == 0); i++)
            if (i != j) {
                row = max(row, magnitude(a(j, i)));
                column = max(column, magnitude(a(i, j)));
            }
        if (row == 0 || column == 0)
            largest = max({largest, row, column});
    }
    return largest;
}
