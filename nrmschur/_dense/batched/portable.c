#include "group.h"
#include "targets.h"

#include <math.h>

#define TARGET
#if VECTOR_EXTENSIONS
#define BYTES 16
#define SQUARE_ROOT(x) ((lanes){sqrt((x)[0]), sqrt((x)[1])})
#define ANY_LANE(m) (((m)[0] | (m)[1]) != 0)
#else
#define SQUARE_ROOT sqrt
#define ANY_LANE(m) (m)
#endif
#include "steps.h"

const nrm_batch_solver nrm_batched_portable = {LANES, solve};
