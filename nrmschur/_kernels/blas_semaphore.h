/* A bound on the threads that are inside BLAS on our behalf, callers and helpers together.

   SciPy's OpenBLAS has 128 buffers, of which its own pool takes up to 64. When they run out it
   can corrupt the heap. The bound leaves some for the rest of the program. */
#ifndef NRMSCHUR_SEATS_H
#define NRMSCHUR_SEATS_H

#define NRM_SEATS 48

#if defined(_WIN32) || defined(__STDC_NO_ATOMICS__)
#define NRM_HAS_POOL 0
#else
#define NRM_HAS_POOL 1
#endif

/* Fails if no seat is free, or if a caller waits for one. A seated thread always succeeds. */
int nrm_try_seat(void);
void nrm_wait_for_seat(void);
void nrm_leave_seat(void);
/* The most seats that were taken at once since the last call. */
int nrm_most_seats(void);

#endif
