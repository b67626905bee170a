#include "blas_semaphore.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "system_threads.hpp"

namespace nrmschur::blas_semaphore {
namespace {

struct Semaphore {
    std::mutex mutex;
    std::condition_variable freed;
    int taken = 0, waiting = 0, peak = 0;
};

Semaphore* semaphore;    // never destroyed: other threads may use it while the process exits
thread_local int depth;  // how often this thread has taken its one permit

// In a forked child only this thread lives on, and another one may have held the mutex.
void keep_only_own_permit() {
    new (semaphore) Semaphore;
    semaphore->taken = depth > 0 ? 1 : 0;
}

bool take_permit(bool may_wait) {
    if (depth == 0) {
        std::unique_lock lock(semaphore->mutex);
        if (!may_wait && semaphore->taken + semaphore->waiting >= PERMITS)
            return false;
        semaphore->waiting++;
        semaphore->freed.wait(lock, [] { return semaphore->taken < PERMITS; });
        semaphore->waiting--;
        semaphore->taken++;
        semaphore->peak = std::max(semaphore->peak, semaphore->taken);
    }
    depth++;
    return true;
}

}  // namespace

void set_up() {
    semaphore = new Semaphore;
    call_in_forked_child(keep_only_own_permit);
}

bool try_acquire() { return take_permit(false); }

void acquire() { take_permit(true); }

void release() {
    if (--depth > 0)
        return;
    const std::lock_guard lock(semaphore->mutex);
    semaphore->taken--;
    semaphore->freed.notify_one();
}

int peak_holders() {
    const std::lock_guard lock(semaphore->mutex);
    return std::exchange(semaphore->peak, semaphore->taken);
}

}  // namespace nrmschur::blas_semaphore
