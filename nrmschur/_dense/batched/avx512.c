#include "group.h"
#include "targets.h"

#ifdef X86_VARIANTS
#include "intrinsics.h"

#define BYTES 64
#define TARGET TARGET_AVX512
#define SQUARE_ROOT _mm512_sqrt_pd
#define ANY_LANE(m) _mm512_test_epi64_mask((__m512i)(m), (__m512i)(m))
#include "steps.h"

const nrm_batch_solver nrm_batched_avx512 = {LANES, solve};
#else
const nrm_batch_solver nrm_batched_avx512 = {0, NULL};
#endif
