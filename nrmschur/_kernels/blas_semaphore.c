#include "blas_semaphore.h"

#if NRM_HAS_POOL

#include <pthread.h>

static const struct hall {
    pthread_mutex_t lock;
    pthread_cond_t freed;
    int taken, waiting, most;
} EMPTY_HALL = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static struct hall hall;
static _Thread_local int depth; /* how often this thread has taken its one seat */

static void keep_only_own_seat(void)
{
    hall = EMPTY_HALL;
    hall.taken = depth > 0;
}

static void set_up(void)
{
    hall = EMPTY_HALL;
    pthread_atfork(NULL, NULL, keep_only_own_seat);
}

static int take_seat(int may_wait)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (depth > 0)
        return ++depth;
    pthread_once(&once, set_up);
    pthread_mutex_lock(&hall.lock);
    for (hall.waiting += may_wait; may_wait && hall.taken == NRM_SEATS;)
        pthread_cond_wait(&hall.freed, &hall.lock);
    hall.waiting -= may_wait;
    depth = may_wait || hall.taken + hall.waiting < NRM_SEATS;
    hall.taken += depth;
    if (hall.taken > hall.most)
        hall.most = hall.taken;
    pthread_mutex_unlock(&hall.lock);
    return depth;
}

int nrm_try_seat(void) { return take_seat(0); }

void nrm_wait_for_seat(void) { take_seat(1); }

void nrm_leave_seat(void)
{
    if (--depth > 0)
        return;
    pthread_mutex_lock(&hall.lock);
    hall.taken--;
    if (hall.waiting)
        pthread_cond_signal(&hall.freed);
    pthread_mutex_unlock(&hall.lock);
}

int nrm_most_seats(void)
{
    pthread_mutex_lock(&hall.lock);
    int most = hall.most;
    hall.most = hall.taken;
    pthread_mutex_unlock(&hall.lock);
    return most;
}

#else

int nrm_try_seat(void) { return 1; }
void nrm_wait_for_seat(void) {}
void nrm_leave_seat(void) {}
int nrm_most_seats(void) { return 0; }

#endif
