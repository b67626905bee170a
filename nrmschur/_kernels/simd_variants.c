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

#define VARIANT(name, bytes) {#name, bytes, &kernels_##name##_float, &kernels_##name##_double}

const nrm_variant *nrm_supported_variant(int index)
{
    static const nrm_variant portable = VARIANT(portable, 16);
#ifdef X86_VARIANTS
    static const nrm_variant avx512 = VARIANT(avx512, 64), avx2 = VARIANT(avx2, 32);
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && index-- == 0)
        return &avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && index-- == 0)
        return &avx2;
#endif
    return index == 0 ? &portable : NULL;
}
