// The caller's matrices, which are read where they are, with any strides.
#pragma once

#include "host.hpp"
#include "matrix.hpp"

enum Dtype : int { FLOAT32, FLOAT64, COMPLEX64, COMPLEX128 };

template <class T>
constexpr Dtype dtype_of = Dtype(2 * is_complex<T> + is_double<T>);

// Returns function(T()) for the type T that the dtype stands for.
template <class Function>
auto with_type(Dtype dtype, Function function) {
    switch (dtype) {
        case FLOAT32:  // NOLINT(bugprone-branch-clone): the types differ
            return function(float());
        case FLOAT64:
            return function(double());
        case COMPLEX64:
            return function(Complex<float>());
        default:
            return function(complex128());
    }
}

// As with_type, for work that may throw. Returns false if a Python exception is set.
template <class Function>
bool run_with_type(Dtype dtype, Function function) {
    try {
        with_type(dtype, function);
        return true;
    } catch (const PythonError&) {
        return false;
    }
}

// One square matrix of the caller's.
template <class T>
struct Input {
    const char* data;
    int n;
    std::ptrdiff_t row_stride, column_stride;  // in bytes

    T operator()(int i, int j) const {
        return *reinterpret_cast<const T*>(data + i * row_stride + j * column_stride);
    }
    Input transposed() const { return {data, n, column_stride, row_stride}; }
};

template <class T>
Input<T> as_input(Matrix<T> a) {
    constexpr std::ptrdiff_t size = sizeof(T);
    return {reinterpret_cast<const char*>(a.data), a.rows, size, a.lead * size};
}

// An array of shape (count, n, n).
struct Stack {
    const char* data;
    std::ptrdiff_t count, n;
    std::ptrdiff_t strides[3];
    bool is_complex, is_single;

    Dtype dtype() const { return Dtype(2 * is_complex + !is_single); }
    std::ptrdiff_t item_size() const { return (is_single ? 4 : 8) << is_complex; }

    Stack members(std::ptrdiff_t first, std::ptrdiff_t stop) const {
        Stack part = *this;
        part.data += first * strides[0];
        part.count = stop - first;
        return part;
    }
    template <class T>
    Input<T> member(std::ptrdiff_t i) const {
        return {data + i * strides[0], int(n), strides[1], strides[2]};
    }
};
