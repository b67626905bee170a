// The core's templates for types that are known only at run time, without exceptions. A function
// that can fail returns -1 or null, with a Python exception set.
#pragma once

#include "_dense/components.hpp"
#include "_dense/interface.hpp"
#include "_dense/working_copy.hpp"
#include "_kernels/probes.hpp"
#include "_kernels/product.hpp"

namespace shim {

// An Input without its type and order.
struct Source {
    const char* data;
    std::ptrdiff_t row, column;

    template <class T>
    Input<T> as(int n) const {
        return {data, n, row, column};
    }
};

template <class Action>
int guarded(Action action) {
    try {
        action();
        return 0;
    } catch (const PythonError&) {
        return -1;
    }
}

inline void* allocate(Workspace* work, std::size_t bytes) {
    void* block = nullptr;
    guarded([&] { block = work->allocate(bytes); });
    return block;
}

// As multiply_add, by the variant's kernels. A `triangle_width` above zero asks only for the lower
// triangle of c, in slabs of that width.
inline int multiply(const Variant* variant, Workspace* work, Dtype dtype, const char* ops,
                    double alpha, AnyMatrix a, AnyMatrix b, double beta, AnyMatrix c,
                    int triangle_width) {
    const int width = triangle_width > 0 ? triangle_width : slab_width(*work, c.cols);
    const auto multiply_slab = [&](int slab, int) {
        with_type(dtype, [&](auto zero) {
            using T = decltype(zero);
            const auto untyped = [](Matrix<T> x) {
                return AnyMatrix{x.data, x.rows, x.cols, x.lead};
            };
            const int first = slab * width, top = triangle_width > 0 ? first : 0;
            const Factor<T> right =
                Factor<T>(b.as<T>(), ops[1] == 'C').columns(first, first + width);
            variant->gemm(dtype, ops, alpha, untyped(a.as<T>().row_range(top, a.rows)),
                          untyped(right.stored), beta,
                          untyped(c.as<T>().row_range(top, c.rows).columns(first, first + width)));
        });
    };
    const double multiplications = double(a.rows) * a.cols * c.cols / (triangle_width > 0 ? 2 : 1);
    return guarded(
        [&] { parallel_for(*work, ceil_divide(c.cols, width), multiplications, multiply_slab); });
}

inline double squared_norm(Dtype dtype, AnyMatrix a) {
    return with_type(dtype, [&](auto zero) { return ::squared_norm(a.as<decltype(zero)>()); });
}

inline double draw_probes(Dtype dtype, AnyMatrix a) {
    return with_type(dtype, [&](auto zero) { return ::draw_probes(a.as<decltype(zero)>()); });
}

inline void copy_source(Dtype dtype, Source source, AnyMatrix a) {
    with_type(dtype,
              [&](auto zero) { copy(source.as<decltype(zero)>(a.rows), a.as<decltype(zero)>()); });
}

inline int adjoint_sign(Dtype dtype, Source source, int n) {
    return with_type(dtype,
                     [&](auto zero) { return ::adjoint_sign(source.as<decltype(zero)>(n)); });
}

// Returns their number. If there are several, `order` and `starts` get those of Components.
inline int find_components(Workspace* work, Dtype dtype, Source source, int n, int* order,
                           int* starts) {
    int count = -1;
    guarded([&] {
        Scratch scratch(*work);
        const Components found = with_type(dtype, [&](auto zero) {
            return ::find_components(scratch, source.as<decltype(zero)>(n));
        });
        std::copy(found.order.begin(), found.order.end(), order);
        std::copy(found.starts.begin(), found.starts.end(), starts);
        count = found.count;
    });
    return count;
}

}  // namespace shim
