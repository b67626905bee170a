/* The little that we need of the system's threads, for POSIX and for Windows.

   NRM_LIKE_WINDOWS builds on POSIX what Windows gets, as far as that can run there. */
#ifndef NRMSCHUR_NATIVE_THREADS_H
#define NRMSCHUR_NATIVE_THREADS_H

/* A helper needs up to 120 KiB, and musl would give it only 128. */
#define STACK_BYTES (1 << 20)

#if defined(_MSC_VER) && !defined(__clang__)
#define THREAD_LOCAL __declspec(thread)
typedef volatile int polled_int;
#else
#define THREAD_LOCAL _Thread_local
typedef _Atomic int polled_int;
#endif

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <windows.h>

#define NRM_LIKE_WINDOWS 1
#define MUTEX_INITIALIZER SRWLOCK_INIT
#define CONDITION_INITIALIZER CONDITION_VARIABLE_INIT
#define THREAD_FUNCTION unsigned __stdcall

typedef SRWLOCK mutex;
typedef CONDITION_VARIABLE condition;
typedef HANDLE thread;

static inline void lock(mutex *m) { AcquireSRWLockExclusive(m); }
static inline int try_lock(mutex *m) { return TryAcquireSRWLockExclusive(m); }
static inline void unlock(mutex *m) { ReleaseSRWLockExclusive(m); }
static inline void wake_one(condition *c) { WakeConditionVariable(c); }
static inline void wake_all(condition *c) { WakeAllConditionVariable(c); }
static inline void yield_processor(void) { SwitchToThread(); }

static inline void wait_for(condition *c, mutex *m)
{
    SleepConditionVariableSRW(c, m, INFINITE, 0);
}

static inline int start_thread(thread *t, unsigned(__stdcall *run)(void *))
{
    unsigned flags = STACK_SIZE_PARAM_IS_A_RESERVATION;
    *t = (HANDLE)_beginthreadex(NULL, STACK_BYTES, run, NULL, flags, NULL);
    return *t != NULL;
}

static inline void join_thread(thread t)
{
    WaitForSingleObject(t, INFINITE);
    CloseHandle(t);
}

static inline double now(void)
{
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}

#else

#include <pthread.h>
#include <sched.h>
#include <time.h>

#define MUTEX_INITIALIZER PTHREAD_MUTEX_INITIALIZER
#define CONDITION_INITIALIZER PTHREAD_COND_INITIALIZER
#define THREAD_FUNCTION void *

typedef pthread_mutex_t mutex;
typedef pthread_cond_t condition;
typedef pthread_t thread;

static inline void lock(mutex *m) { pthread_mutex_lock(m); }
static inline int try_lock(mutex *m) { return pthread_mutex_trylock(m) == 0; }
static inline void unlock(mutex *m) { pthread_mutex_unlock(m); }
static inline void wait_for(condition *c, mutex *m) { pthread_cond_wait(c, m); }
static inline void wake_one(condition *c) { pthread_cond_signal(c); }
static inline void wake_all(condition *c) { pthread_cond_broadcast(c); }
static inline void yield_processor(void) { sched_yield(); }
static inline void join_thread(thread t) { pthread_join(t, NULL); }

static inline int start_thread(thread *t, void *(*run)(void *))
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return 0;
    int has_started = pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0
                      && pthread_create(t, &attributes, run, NULL) == 0;
    pthread_attr_destroy(&attributes);
    return has_started;
}

static inline double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

#endif

static inline void call_in_forked_child(void (*handler)(void))
{
#ifdef _WIN32
    (void)handler;
#else
    pthread_atfork(NULL, NULL, handler);
#endif
}

#endif
