// Loops that our own threads share, and that Ctrl-C can come between.
#pragma once

#include "workspace.hpp"

// In multiplications: the work for which another thread is worth waking, and the work of one thread
// between two looks for Ctrl-C, which takes a tenth of a second or less.
constexpr double MIN_SHARE = 3e6;
constexpr double MAX_SHARE = 1e9;

inline int threads_for(const Workspace& work, double multiplications) {
    return int(min<double>(work.threads, 1 + multiplications / MIN_SHARE));
}

// Calls task(index, worker) for index = 0, ..., count - 1, with worker < threads. Tasks must not
// throw, and so take no scratch memory.
template <class Function>
void run_tasks(int threads, int count, Function task) {
    const auto call = [](void* argument, int index, int worker) {
        (*static_cast<Function*>(argument))(index, worker);
    };
    host->run_tasks(threads, count, call, &task);
}

// The same, for tasks that take about so many multiplications in all, on `threads_for` threads.
template <class Function>
void parallel_for(Workspace& work, int count, double multiplications, Function task) {
    if (multiplications < MIN_SHARE) {
        for (int index = 0; index < count; index++)
            task(index, 0);
        return;
    }
    // Two tasks a thread let a free thread relieve one that shares its core.
    const int threads = threads_for(work, multiplications);
    const int each = int(std::clamp<double>(MAX_SHARE / multiplications * count, 0, count));
    const int at_once = threads * max(each, threads == 1 ? 1 : 2);
    for (int first = 0; first < count; first += at_once) {
        run_tasks(threads, min(at_once, count - first),
                  [&](int index, int worker) { task(first + index, worker); });
        work.poll_signals();
    }
}
