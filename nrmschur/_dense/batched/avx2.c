#include "group.h"
#include "targets.h"

#ifdef X86_VARIANTS
#include "intrinsics.h"

#define BYTES 32
#define TARGET TARGET_AVX2
#define SQUARE_ROOT _mm256_sqrt_pd
#define ANY_LANE(m) _mm256_movemask_pd((__m256d)(m))
#include "steps.h"

const nrm_batch_solver nrm_batched_avx2 = {LANES, solve};
#else
const nrm_batch_solver nrm_batched_avx2 = {0, NULL};
#endif
