// The three things that we need of threads and the standard library does not have.
#pragma once

#ifdef _WIN32

#include <system_error>
#include <thread>

using Thread = std::thread;  // has a stack of 1 MiB or more

inline bool start_thread(Thread& thread, void* (*run)(void*), void* argument) {
    try {
        thread = Thread(run, argument);
        return true;
    } catch (const std::system_error&) {
        return false;
    }
}

inline void call_in_forked_child(void (*)()) {}

#else

#include <pthread.h>
#include <sched.h>

struct Thread {
    pthread_t handle;
    void join() const { pthread_join(handle, nullptr); }
};

// With a stack of 1 MiB. std::thread cannot ask for a size, and gets only 128 KiB from musl.
inline bool start_thread(Thread& thread, void* (*run)(void*), void* argument) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    const bool has_started = pthread_attr_setstacksize(&attributes, 1 << 20) == 0 &&
                             pthread_create(&thread.handle, &attributes, run, argument) == 0;
    pthread_attr_destroy(&attributes);
    return has_started;
}

inline void call_in_forked_child(void (*handler)()) { pthread_atfork(nullptr, nullptr, handler); }

#endif

// Linux tends to wake a thread on its waker's processor, above all in virtual machines. Keeping
// the helpers off it makes a stack that takes a few milliseconds 1.2 to 1.5 times as fast.
#if defined(__linux__) && defined(CPU_COUNT) && !defined(NRMSCHUR_LIKE_WINDOWS)

inline int current_processor() { return sched_getcpu(); }

inline void keep_off_processor(const Thread& thread, int processor) {
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    if (processor >= 0 && CPU_COUNT(&allowed) > 1)
        CPU_CLR(processor, &allowed);
    pthread_setaffinity_np(thread.handle, sizeof allowed, &allowed);
}

#else

inline int current_processor() { return 0; }
inline void keep_off_processor(const Thread&, int) {}

#endif
