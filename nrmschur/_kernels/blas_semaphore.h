/* A semaphore that bounds the threads that are inside BLAS
   on our behalf, callers and helpers together.

   SciPy's OpenBLAS has 128 buffers, of which its own pool takes up to 64. When they run out it
   can corrupt the heap. The bound leaves some for the rest of the program. */
#ifndef NRMSCHUR_BLAS_SEMAPHORE_H
#define NRMSCHUR_BLAS_SEMAPHORE_H

#define NRM_MAX_IN_BLAS 48

#if defined(_WIN32) || defined(__STDC_NO_ATOMICS__)
#define NRM_HAS_POOL 0
#else
#define NRM_HAS_POOL 1
#endif

/* Fails if no permit is free, or if a caller waits for one. A thread that has one succeeds. */
int nrm_try_acquire(void);
void nrm_acquire(void);
void nrm_release(void);
/* The most permits that were taken at once since the last call. */
int nrm_peak_holders(void);

#endif
