/* Compiles simd_template.h for each instruction set and precision, and asks the processor
   which of them it can run. Compilers without vector extensions get scalar loops. */
#include "simd_variants.h"
#include "targets.h"

#ifdef X86_VARIANTS
#define BYTES 64
#define TARGET TARGET_AVX512
#define REAL float
#define NAME(name) name##_avx512_float
#include "simd_template.h"
#define REAL double
#define NAME(name) name##_avx512_double
#include "simd_template.h"
#undef BYTES
#undef TARGET

#define BYTES 32
#define TARGET TARGET_AVX2
#define REAL float
#define NAME(name) name##_avx2_float
#include "simd_template.h"
#define REAL double
#define NAME(name) name##_avx2_double
#include "simd_template.h"
#undef BYTES
#undef TARGET
#endif

#define BYTES 16
#define TARGET
#define REAL float
#define NAME(name) name##_portable_float
#include "simd_template.h"
#define REAL double
#define NAME(name) name##_portable_double
#include "simd_template.h"

#ifdef X86_VARIANTS
#include <cpuid.h>

/* In bytes, of those that the processor has and the system saves. __builtin_cpu_supports would
   need a run-time library that clang-cl does not link. */
static int widest_register(void)
{
    const unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA, ymm_state = 0x06, zmm_state = 0xe6;
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed)
        return 16;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & ymm_state) != ymm_state || !__get_cpuid_count(7, 0, &a, &b, &c, &d)
        || !(b & bit_AVX2))
        return 16;
    return (b & bit_AVX512F) && (saved & zmm_state) == zmm_state ? 64 : 32;
}
#endif

#define VARIANT(name, bytes) {#name, bytes, &kernels_##name##_float, &kernels_##name##_double}

const nrm_variant *nrm_supported_variant(int index)
{
    static const nrm_variant portable = {
        VECTOR_EXTENSIONS ? "portable" : "scalar", 16, &kernels_portable_float,
        &kernels_portable_double};
#ifdef X86_VARIANTS
    static const nrm_variant avx512 = VARIANT(avx512, 64), avx2 = VARIANT(avx2, 32);
    int width = widest_register();
    if (width >= 64 && index-- == 0)
        return &avx512;
    if (width >= 32 && index-- == 0)
        return &avx2;
#endif
    return index == 0 ? &portable : NULL;
}
