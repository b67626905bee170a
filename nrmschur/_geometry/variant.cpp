// The series logarithm, which is compiled once for each instruction set (see _dense/module.cpp).

#include "series.hpp"

namespace {

constexpr SeriesLogs series_logs = [](const Stack& rotations, const Series& series, void* logs,
                                      bool* is_done, int threads) {
    return run_with_type(rotations.dtype(), [&](auto zero) {
        using R = decltype(zero);
        if constexpr (is_real<R>) {
            const int n = int(rotations.n);
            Workspace work;
            work.threads = threads;
            work.reserve(6 * sizeof(R) * square(std::size_t(n) + 8));
            // Both are read as their transposes, which is consistent.
            const auto member = [&](const void* stack, std::ptrdiff_t i) {
                return Matrix<R>{static_cast<R*>(const_cast<void*>(stack)) + i * n * n, n, n, n};
            };
            for (std::ptrdiff_t i = 0; i < rotations.count; i++)
                is_done[i] = series_log(work, member(rotations.data, i), series, member(logs, i));
        }
    });
};

}  // namespace

// NOLINTNEXTLINE(misc-use-internal-linkage): module.cpp reads it
void* variant = reinterpret_cast<void*>(series_logs);
