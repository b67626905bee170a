#include "blas_semaphore.h"
#include "native_threads.h"

/* SciPy's OpenBLAS has 128 buffers, of which its own pool takes up to 64. On Windows it has 50,
   and takes up to 24. We leave a quarter of the others to the rest of the program. */
#ifdef NRM_LIKE_WINDOWS
enum { PERMITS = (50 - 24) * 3 / 4 };
#else
enum { PERMITS = (128 - 64) * 3 / 4 };
#endif

static const struct semaphore {
    mutex lock;
    condition freed;
    int taken, waiting, most;
} UNUSED = {.lock = MUTEX_INITIALIZER, .freed = CONDITION_INITIALIZER};

static struct semaphore semaphore;
static THREAD_LOCAL int depth; /* how often this thread has taken its one permit */

static void keep_only_own_permit(void)
{
    semaphore = UNUSED;
    semaphore.taken = depth > 0;
}

void nrm_set_up_semaphore(void)
{
    semaphore = UNUSED;
    call_in_forked_child(keep_only_own_permit);
}

int nrm_permits(void) { return PERMITS; }

static int acquire(int may_wait)
{
    if (depth > 0)
        return ++depth;
    lock(&semaphore.lock);
    for (semaphore.waiting += may_wait; may_wait && semaphore.taken == PERMITS;)
        wait_for(&semaphore.freed, &semaphore.lock);
    semaphore.waiting -= may_wait;
    depth = may_wait || semaphore.taken + semaphore.waiting < PERMITS;
    semaphore.taken += depth;
    if (semaphore.taken > semaphore.most)
        semaphore.most = semaphore.taken;
    unlock(&semaphore.lock);
    return depth;
}

int nrm_try_acquire(void) { return acquire(0); }

void nrm_acquire(void) { acquire(1); }

void nrm_release(void)
{
    if (--depth > 0)
        return;
    lock(&semaphore.lock);
    semaphore.taken--;
    if (semaphore.waiting)
        wake_one(&semaphore.freed);
    unlock(&semaphore.lock);
}

int nrm_peak_holders(void)
{
    lock(&semaphore.lock);
    int most = semaphore.most;
    semaphore.most = semaphore.taken;
    unlock(&semaphore.lock);
    return most;
}
