/* A group of small matrices that are decomposed side by side, in double precision. */
#ifndef NRMSCHUR_GROUP_H
#define NRMSCHUR_GROUP_H

#include <stddef.h>

#define NRM_MAX_BATCHED_ORDER 32
#define NRM_SCRATCH_MATRICES 4 /* of scratch, each of n * n numbers in every lane */

/* All but the last three are relative errors. See tolerances.pxd. */
typedef struct {
    double eps, goal, retry, accepted, tol, real_axis, symmetric;
    double graded;   /* the largest ratio of column norms */
    double minor_part; /* a part with under this share of the other's squared norm is small */
    double tiny; /* a share of the norm that is as good as zero */
} nrm_limits;

typedef struct {
    int n, count; /* count is at most the number of lanes */
    int is_complex, is_single;
    const char *source;
    ptrdiff_t strides[3];
    void *rows;         /* for each member the columns of Z, in the type of the source */
    double *values;     /* and its eigenvalues, as real and imaginary parts */
    double *departures; /* and its relative residual */
    void *scratch;      /* aligned to a register */
    nrm_limits limits;
} nrm_group;

typedef struct {
    int lanes;
    /* Returns a bit for each member that is done. The others need the general driver. */
    int (*solve)(const nrm_group *group);
} nrm_batch_solver;

extern const nrm_batch_solver nrm_batched_avx512, nrm_batched_avx2, nrm_batched_portable;

#endif
