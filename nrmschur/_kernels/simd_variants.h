/* Kernels that BLAS lacks, once for each instruction set. Pointers are to float or double. */
#ifndef NRMSCHUR_SIMD_VARIANTS_H
#define NRMSCHUR_SIMD_VARIANTS_H

#include <stddef.h>

/* A matrix with A^H = sign A is stored by its lower triangle of square tiles, each this many
   bytes high. Diagonal tiles are stored whole, and the order is padded to whole tiles. */
#define NRM_TILE_BYTES 64

/* A += v w^H + sign w v^H unless v is NULL, then y += A u, in one pass over some columns of the
   triangle. The vectors are zero before the matrix's first column. */
typedef struct {
    int order, sign, is_complex, backwards;
    void *a;
    ptrdiff_t lead;
    const void *v, *w, *u;
} nrm_pass;

typedef struct {
    /* Over the columns first <= j < last. A complex matrix must be Hermitian. */
    void (*triangle_product)(const nrm_pass *pass, int first, int last, void *y);
    /* Rotate the columns (j, j + 1) of x by (c[j], s[j]) for j = 0, ..., count - 1 in turn.
       The columns are whole tiles high. */
    void (*rotate_columns)(int rows, int count, const double *c, const double *s, void *x,
                           ptrdiff_t lead);
} nrm_kernels;

typedef struct {
    const char *name;
    int register_bytes;
    const nrm_kernels *for_float, *for_double;
} nrm_variant;

/* The variants that this processor can run, fastest first; NULL after the last. */
const nrm_variant *nrm_supported_variant(int index);

#endif
