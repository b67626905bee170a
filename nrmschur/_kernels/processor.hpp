// Which instructions this processor can run.
#pragma once

#ifdef NRMSCHUR_X86_VARIANTS
#include <cpuid.h>
#endif

// In bytes: the widest register that the processor has, the system saves, and the core was built
// for. __builtin_cpu_supports would need a run-time library that clang-cl does not link.
inline int widest_register() {
#ifdef NRMSCHUR_X86_VARIANTS
    const auto has = [](unsigned bits, unsigned needed) { return (bits & needed) == needed; };
    constexpr unsigned ymm_state = 0x06, zmm_state = 0xe6;
    unsigned a = 0, b = 0, c = 0, d = 0, saved = 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return 16;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has(saved, ymm_state) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has(b, bit_AVX2))
        return 16;
    return has(saved, zmm_state) && has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL) ? 64 : 32;
#else
    return 16;
#endif
}
