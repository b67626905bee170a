/* A pool of helper threads that sleep when they wait.

   The caller takes tasks itself and waits only for those that a helper has begun, so a helper
   that gets no processor costs nothing. Helpers are kept between calls, since waking one takes
   a fifth of the time that starting one does. */
#define _GNU_SOURCE
#include "tasks.h"
#include "native_threads.h"

#include <fenv.h>
#include <math.h>

enum {
    MAX_HELPERS = 63,
    BACK_OFF = 10, /* after a helper stalled the caller, work alone this many times as long */
};
static const double MIN_STALL_SECONDS = 1e-3; /* less than any scheduler's time slice */
static const double POLL_SECONDS = 1e-3;      /* covers the gaps between a step's products */
static const double MAX_ALONE_SECONDS = 0.1;

static const struct pool {
    mutex owner; /* held by the one caller that the pool serves */
    mutex lock;  /* guards the rest */
    condition work_posted, work_done;
    thread helpers[MAX_HELPERS];
    int started, stopping;
    int steered, avoided_cpu; /* how many helpers have been kept off which processor */
    nrm_task task;
    void *argument;
    int count, next;
    polled_int unfinished, places; /* also read without the lock, while polling */
    double alone_until;
} EMPTY_POOL = {.owner = MUTEX_INITIALIZER, .lock = MUTEX_INITIALIZER,
                .work_posted = CONDITION_INITIALIZER, .work_done = CONDITION_INITIALIZER};

static struct pool pool;

static void (*helper_setup)(void);

/* Waking an idle processor is slow, so look a little longer before going to sleep. Like
   take_tasks, it is called and returns with the lock held. */
static void poll_until(polled_int *counter, int positive)
{
    unlock(&pool.lock);
    for (double end = now() + POLL_SECONDS; (*counter > 0) != positive && now() < end;)
        yield_processor();
    lock(&pool.lock);
}

/* A helper acquires the semaphore for each task, so that callers who arrive go first. */
static void take_tasks(int is_helper)
{
    while (pool.next < pool.count && (!is_helper || nrm_try_acquire())) {
        int index = pool.next++;
        unlock(&pool.lock);
        if (is_helper)
            helper_setup();
        pool.task(pool.argument, index);
        if (is_helper)
            nrm_release();
        lock(&pool.lock);
        if (--pool.unfinished == 0)
            wake_one(&pool.work_done);
    }
}

static THREAD_FUNCTION help(void *unused)
{
    fesetenv(FE_DFL_ENV); /* a thread inherits its starter's mode, which may flush to zero */
    lock(&pool.lock);
    while (!pool.stopping) {
        if (pool.places > 0 && pool.next < pool.count) {
            pool.places--;
            take_tasks(1);
            pool.places = 0;
            poll_until(&pool.places, 1);
        } else {
            wait_for(&pool.work_posted, &pool.lock);
        }
    }
    unlock(&pool.lock);
    (void)unused;
    return 0;
}

void nrm_stop_idle_helpers(void)
{
    if (!try_lock(&pool.owner))
        return;
    lock(&pool.lock);
    pool.stopping = 1;
    wake_all(&pool.work_posted);
    unlock(&pool.lock);
    while (pool.started > 0)
        join_thread(pool.helpers[--pool.started]);
    pool.stopping = pool.steered = 0;
    unlock(&pool.owner);
}

static void reset_pool(void)
{
    pool = EMPTY_POOL;
}

void nrm_set_up_pool(void)
{
    reset_pool();
    call_in_forked_child(reset_pool);
}

void nrm_set_helper_setup(void (*setup)(void))
{
    helper_setup = setup;
}

/* Linux tends to wake a helper on its waker's processor, above all in virtual machines. */
static void steer_helpers_away(void)
{
#if defined(__linux__) && defined(CPU_COUNT) && !defined(NRM_LIKE_WINDOWS)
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
    lock(&pool.lock);
    while (pool.started < helpers && pool.started < MAX_HELPERS
           && start_thread(&pool.helpers[pool.started], help))
        pool.started++;
    steer_helpers_away();
    pool.task = task;
    pool.argument = argument;
    pool.count = count;
    pool.unfinished = count;
    pool.next = 0;
    pool.places = helpers;
    wake_all(&pool.work_posted);
    take_tasks(0);
    double worked = now() - start;
    poll_until(&pool.unfinished, 0);
    while (pool.unfinished > 0)
        wait_for(&pool.work_done, &pool.lock);
    unlock(&pool.lock);
    double waited = now() - start - worked;
    if (waited > worked && waited > MIN_STALL_SECONDS)
        pool.alone_until = now() + fmin(BACK_OFF * (waited - worked), MAX_ALONE_SECONDS);
}

void nrm_run_tasks(int threads, int count, nrm_task task, void *argument)
{
    int helpers = (threads < count ? threads : count) - 1, shared = 0;
    if (helpers > 0 && try_lock(&pool.owner)) {
        shared = now() >= pool.alone_until;
        if (shared)
            run_shared(helpers, count, task, argument);
        unlock(&pool.owner);
    }
    for (int index = 0; !shared && index < count; index++)
        task(argument, index);
}
