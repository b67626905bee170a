/* What the compiler offers to code that is built once for each instruction set. */
#ifndef NRMSCHUR_TARGETS_H
#define NRMSCHUR_TARGETS_H

#if (defined(__GNUC__) || defined(__clang__)) && !defined(NRMSCHUR_PLAIN_C)
#define VECTOR_EXTENSIONS 1
#define INLINE static inline __attribute__((always_inline))
#define NOT_INLINE static __attribute__((noinline))
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define VECTOR_EXTENSIONS 0
#define INLINE static inline
#define NOT_INLINE static
#define UNROLLED
#endif

#if VECTOR_EXTENSIONS && defined(__x86_64__)
#define X86_VARIANTS 1
#define TARGET_AVX512 __attribute__((target("avx512f,fma")))
#define TARGET_AVX2 __attribute__((target("avx2,fma")))
#endif

#endif
