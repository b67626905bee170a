/* The x86 intrinsics, for functions that have their own target attribute. */
#include <immintrin.h>

/* Before version 19, clang-cl leaves out those that the command line has not enabled. */
#if defined(_MSC_VER) && !defined(__AVX512F__)
#include <smmintrin.h>

#include <avxintrin.h>

#include <avx2intrin.h>

#include <avx512fintrin.h>
#endif
