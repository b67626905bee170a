/* A pool of helper threads that sleep when they wait.

   The caller takes tasks itself and waits only for those that a helper has begun, so a helper
   that gets no processor costs nothing. Helpers are kept between calls, since waking one takes
   a fifth of the time that starting one does. */
#define _GNU_SOURCE
#include "tasks.h"

static void run_alone(int count, nrm_task task, void *argument)
{
    for (int index = 0; index < count; index++)
        task(argument, index);
}

static void (*helper_setup)(void);

void nrm_set_helper_setup(void (*setup)(void))
{
    helper_setup = setup;
}

#if !NRM_HAS_POOL

void nrm_run_tasks(int threads, int count, nrm_task task, void *argument)
{
    run_alone(count, task, argument);
}

#else

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

enum {
    MAX_HELPERS = NRM_MAX_IN_BLAS - 1,
    BACK_OFF = 10, /* after a helper stalled the caller, work alone this many times as long */
};
static const double MIN_STALL_SECONDS = 1e-3; /* less than any scheduler's time slice */
static const double POLL_SECONDS = 1e-3;      /* covers the gaps between a step's products */
static const double MAX_ALONE_SECONDS = 0.1;

static const struct pool {
    pthread_mutex_t owner; /* held by the one caller that the pool serves */
    pthread_mutex_t lock;  /* guards the rest */
    pthread_cond_t work_posted, work_done;
    pthread_t helpers[MAX_HELPERS];
    int started, stopping;
    int steered, avoided_cpu; /* how many helpers have been kept off which processor */
    nrm_task task;
    void *argument;
    int count, next;
    atomic_int unfinished, places; /* also read without the lock, while polling */
    double alone_until;
} EMPTY_POOL = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                PTHREAD_COND_INITIALIZER};

static struct pool pool;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* Waking an idle processor is slow, so look a little longer before going to sleep. Like
   take_tasks, it is called and returns with the lock held. */
static void poll_until(atomic_int *counter, int positive)
{
    pthread_mutex_unlock(&pool.lock);
    for (double end = now() + POLL_SECONDS; (*counter > 0) != positive && now() < end;)
        sched_yield();
    pthread_mutex_lock(&pool.lock);
}

/* A helper acquires the semaphore for each task, so that callers who arrive go first. */
static void take_tasks(int is_helper)
{
    while (pool.next < pool.count && (!is_helper || nrm_try_acquire())) {
        int index = pool.next++;
        pthread_mutex_unlock(&pool.lock);
        if (is_helper)
            helper_setup();
        pool.task(pool.argument, index);
        if (is_helper)
            nrm_release();
        pthread_mutex_lock(&pool.lock);
        if (--pool.unfinished == 0)
            pthread_cond_signal(&pool.work_done);
    }
}

static void *help(void *unused)
{
    pthread_mutex_lock(&pool.lock);
    while (!pool.stopping) {
        if (pool.places > 0 && pool.next < pool.count) {
            pool.places--;
            take_tasks(1);
            pool.places = 0;
            poll_until(&pool.places, 1);
        } else {
            pthread_cond_wait(&pool.work_posted, &pool.lock);
        }
    }
    pthread_mutex_unlock(&pool.lock);
    return unused;
}

/* Python warns of a fork in a process that has threads, so idle helpers are ended first. */
static void stop_idle_helpers(void)
{
    if (pthread_mutex_trylock(&pool.owner) != 0)
        return;
    pthread_mutex_lock(&pool.lock);
    pool.stopping = 1;
    pthread_cond_broadcast(&pool.work_posted);
    pthread_mutex_unlock(&pool.lock);
    while (pool.started > 0)
        pthread_join(pool.helpers[--pool.started], NULL);
    pool.stopping = pool.steered = 0;
    pthread_mutex_unlock(&pool.owner);
}

static void reset_pool(void)
{
    pool = EMPTY_POOL;
}

static void set_up(void)
{
    reset_pool();
    pthread_atfork(stop_idle_helpers, NULL, reset_pool);
}

/* Linux tends to wake a helper on its waker's processor, above all in virtual machines. */
static void steer_helpers_away(void)
{
#if defined(__linux__) && defined(CPU_COUNT)
    cpu_set_t others;
    int cpu = sched_getcpu();
    if (cpu < 0 || (cpu == pool.avoided_cpu && pool.steered == pool.started)
        || sched_getaffinity(0, sizeof others, &others) != 0)
        return;
    if (CPU_COUNT(&others) > 1)
        CPU_CLR(cpu, &others);
    for (pool.steered = 0; pool.steered < pool.started; pool.steered++)
        pthread_setaffinity_np(pool.helpers[pool.steered], sizeof others, &others);
    pool.avoided_cpu = cpu;
#endif
}

static void run_shared(int helpers, int count, nrm_task task, void *argument)
{
    double start = now();
    pthread_mutex_lock(&pool.lock);
    while (pool.started < helpers && pool.started < MAX_HELPERS
           && pthread_create(&pool.helpers[pool.started], NULL, help, NULL) == 0)
        pool.started++;
    steer_helpers_away();
    pool.task = task;
    pool.argument = argument;
    pool.count = count;
    pool.unfinished = count;
    pool.next = 0;
    pool.places = helpers;
    pthread_cond_broadcast(&pool.work_posted);
    take_tasks(0);
    double worked = now() - start;
    poll_until(&pool.unfinished, 0);
    while (pool.unfinished > 0)
        pthread_cond_wait(&pool.work_done, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
    double waited = now() - start - worked;
    if (waited > worked && waited > MIN_STALL_SECONDS)
        pool.alone_until = now() + fmin(BACK_OFF * (waited - worked), MAX_ALONE_SECONDS);
}

void nrm_run_tasks(int threads, int count, nrm_task task, void *argument)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int helpers = (threads < count ? threads : count) - 1, shared = 0;
    if (helpers > 0 && pthread_once(&once, set_up) == 0
        && pthread_mutex_trylock(&pool.owner) == 0) {
        shared = now() >= pool.alone_until;
        if (shared)
            run_shared(helpers, count, task, argument);
        pthread_mutex_unlock(&pool.owner);
    }
    if (!shared)
        run_alone(count, task, argument);
}

#endif
