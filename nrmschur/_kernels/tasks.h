#ifndef NRMSCHUR_TASKS_H
#define NRMSCHUR_TASKS_H

#include "blas_semaphore.h"

typedef void (*nrm_task)(void *argument, int index);

/* Once, before any other function. */
void nrm_set_up_pool(void);

/* Run task(argument, 0), ..., task(argument, count - 1) on up to `threads` threads. */
void nrm_run_tasks(int threads, int count, nrm_task task, void *argument);

/* End the helpers and wait for them, unless they serve a caller. They restart when needed. */
void nrm_stop_idle_helpers(void);

/* Each helper calls this before each task. */
void nrm_set_helper_setup(void (*setup)(void));

#endif
