#include "blas_semaphore.h"

#if NRM_HAS_POOL

#include <pthread.h>

static const struct semaphore {
    pthread_mutex_t lock;
    pthread_cond_t freed;
    int taken, waiting, most;
} UNUSED = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static struct semaphore semaphore;
static _Thread_local int depth; /* how often this thread has taken its one permit */

static void keep_only_own_permit(void)
{
    semaphore = UNUSED;
    semaphore.taken = depth > 0;
}

static void set_up(void)
{
    semaphore = UNUSED;
    pthread_atfork(NULL, NULL, keep_only_own_permit);
}

static int acquire_semaphore(int may_wait)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (depth > 0)
        return ++depth;
    pthread_once(&once, set_up);
    pthread_mutex_lock(&semaphore.lock);
    for (semaphore.waiting += may_wait; may_wait && semaphore.taken == NRM_MAX_IN_BLAS;)
        pthread_cond_wait(&semaphore.freed, &semaphore.lock);
    semaphore.waiting -= may_wait;
    depth = may_wait || semaphore.taken + semaphore.waiting < NRM_MAX_IN_BLAS;
    semaphore.taken += depth;
    if (semaphore.taken > semaphore.most)
        semaphore.most = semaphore.taken;
    pthread_mutex_unlock(&semaphore.lock);
    return depth;
}

int nrm_try_acquire(void) { return acquire_semaphore(0); }

void nrm_acquire(void) { acquire_semaphore(1); }

void nrm_release(void)
{
    if (--depth > 0)
        return;
    pthread_mutex_lock(&semaphore.lock);
    semaphore.taken--;
    if (semaphore.waiting)
        pthread_cond_signal(&semaphore.freed);
    pthread_mutex_unlock(&semaphore.lock);
}

int nrm_peak_holders(void)
{
    pthread_mutex_lock(&semaphore.lock);
    int most = semaphore.most;
    semaphore.most = semaphore.taken;
    pthread_mutex_unlock(&semaphore.lock);
    return most;
}

#else

int nrm_try_acquire(void) { return 1; }
void nrm_acquire(void) {}
void nrm_release(void) {}
int nrm_peak_holders(void) { return 0; }

#endif
