/* A semaphore that bounds the threads inside BLAS on our behalf, callers and helpers together.

   OpenBLAS has a fixed number of buffers, and can corrupt the heap when they run out. */
#ifndef NRMSCHUR_BLAS_SEMAPHORE_H
#define NRMSCHUR_BLAS_SEMAPHORE_H

/* Once, before any other function. */
void nrm_set_up_semaphore(void);
int nrm_permits(void);
/* Fails if no permit is free, or if a caller waits for one. A thread that has one succeeds. */
int nrm_try_acquire(void);
void nrm_acquire(void);
void nrm_release(void);
/* The most permits that were taken at once since the last call. */
int nrm_peak_holders(void);

#endif
