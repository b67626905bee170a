// The whole core, which is compiled once for each instruction set.
//
// Each result is an extension module of its own (module.cpp). In one module the linker would merge
// the copies of an inline function, and an old processor could meet the AVX-512 copy.

#include "members.hpp"

namespace {

void connect(const Host* process, const int* shortcuts) {
    host = process;
    switched_off = shortcuts;
}

bool decompose(const Stack& stack, const Options& options, Outputs out, int threads) {
    try {
        with_type(stack.dtype(), [&](auto zero) {
            decompose_members<decltype(zero)>(stack, options, out, threads);
        });
        return true;
    } catch (const PythonError&) {
        return false;
    }
}

void any_gemm(Dtype dtype, const char* ops, double alpha, AnyMatrix a, AnyMatrix b, double beta,
              AnyMatrix c) {
    with_type(dtype, [&](auto zero) {
        using T = decltype(zero);
        gemm(alpha, {a.as<T>(), ops[0] == 'C'}, {b.as<T>(), ops[1] == 'C'}, beta, c.as<T>());
    });
}

}  // namespace

// NOLINTNEXTLINE(misc-use-internal-linkage): module.cpp reads it
Variant variant = {connect, decompose, any_gemm};
