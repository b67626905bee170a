// The dense route, which is compiled once for each instruction set (see module.cpp).

#include "members.hpp"

namespace {

constexpr Decompose decompose = [](const Stack& stack, const Options& options, Outputs out,
                                   int threads) {
    return run_with_type(stack.dtype(), [&](auto zero) {
        decompose_members<decltype(zero)>(stack, options, out, threads);
    });
};

}  // namespace

// NOLINTNEXTLINE(misc-use-internal-linkage): module.cpp reads it
void* variant = reinterpret_cast<void*>(decompose);
