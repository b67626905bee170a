#include "helpers.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "blas_semaphore.hpp"
#include "system_threads.hpp"

namespace nrmschur::helpers {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Lock = std::unique_lock<std::mutex>;

constexpr Clock::duration POLL_TIME = 1ms;  // covers the gaps between a step's products
// After a helper has stalled the caller, that works alone for BACK_OFF times as long.
constexpr Clock::duration MIN_STALL = 1ms;  // less than any scheduler's time slice
constexpr int BACK_OFF = 10;
constexpr Clock::duration MAX_TIME_ALONE = 100ms;

struct Pool {
    // The pool serves one caller at a time, and only that one uses the next four members.
    std::atomic<bool> is_serving = false;
    std::array<Thread, blas_semaphore::PERMITS - 1> threads;
    int started = 0;
    int avoided_processor = -1;
    Clock::time_point alone_until;

    std::mutex mutex;  // guards the rest
    std::condition_variable work_posted, work_done;
    bool is_stopping = false;
    Task task = nullptr;
    void* argument = nullptr;
    int count = 0, next = 0;
    // These two are also polled without the mutex.
    std::atomic<int> unfinished = 0;
    std::atomic<int> vacancies = 0;  // how many more helpers may join
};

Pool* pool;  // never destroyed: its threads wait in it while the process exits
std::atomic<void (*)()> prepare_helper;

// Waking an idle processor is slow, so look a little longer before going to sleep.
template <class Condition>
void poll_until(Lock& lock, Condition holds) {
    lock.unlock();
    const Clock::time_point end = Clock::now() + POLL_TIME;
    while (!holds() && Clock::now() < end)
        std::this_thread::yield();
    lock.lock();
}

// Worker 0 is the caller. A helper takes a permit for each task, so that other callers go first.
void take_tasks(Lock& lock, int worker) {
    const bool is_helper = worker > 0;
    while (pool->next < pool->count && (!is_helper || blas_semaphore::try_acquire())) {
        const int index = pool->next++;
        lock.unlock();
        if (is_helper)
            prepare_helper.load()();
        pool->task(pool->argument, index, worker);
        if (is_helper)
            blas_semaphore::release();
        lock.lock();
        if (--pool->unfinished == 0)
            pool->work_done.notify_one();
    }
}

void* help(void*) {
    std::fesetenv(FE_DFL_ENV);  // a thread inherits its starter's mode, which may flush to zero
    Lock lock(pool->mutex);
    while (!pool->is_stopping) {
        if (pool->vacancies > 0 && pool->next < pool->count) {
            take_tasks(lock, pool->vacancies--);
            pool->vacancies = 0;
            poll_until(lock, [] { return pool->vacancies > 0; });
        } else {
            pool->work_posted.wait(lock);
        }
    }
    return nullptr;
}

// As many as the system allows, on other processors than the caller's.
void start_helpers(int wanted) {
    const int processor = current_processor();
    const int placed = processor == pool->avoided_processor ? pool->started : 0;
    wanted = std::min(wanted, int(pool->threads.size()));
    while (pool->started < wanted && start_thread(pool->threads[pool->started], help))
        pool->started++;
    for (int i = placed; i < pool->started; i++)
        keep_off_processor(pool->threads[i], processor);
    pool->avoided_processor = processor;
}

void share_tasks(int helpers, int count, Task task, void* argument) {
    const Clock::time_point start = Clock::now();
    start_helpers(helpers);
    Lock lock(pool->mutex);
    pool->task = task;
    pool->argument = argument;
    pool->next = 0;
    pool->count = pool->unfinished = count;
    pool->vacancies = helpers;
    pool->work_posted.notify_all();
    take_tasks(lock, 0);

    const Clock::duration worked = Clock::now() - start;
    const auto is_done = [] { return pool->unfinished == 0; };
    poll_until(lock, is_done);
    pool->work_done.wait(lock, is_done);
    const Clock::duration waited = Clock::now() - start - worked;
    if (waited > worked && waited > MIN_STALL)
        pool->alone_until = Clock::now() + std::min(BACK_OFF * (waited - worked), MAX_TIME_ALONE);
}

}  // namespace

void set_up() {
    pool = new Pool;
    call_in_forked_child([] { new (pool) Pool; });  // the helpers do not exist there
}

void set_preparation(void (*prepare)()) { prepare_helper = prepare; }

void run_tasks(int threads, int count, Task task, void* argument) {
    const int helpers = std::min(threads, count) - 1;
    if (helpers > 0 && !pool->is_serving.exchange(true)) {
        const bool is_shared = Clock::now() >= pool->alone_until;
        if (is_shared)
            share_tasks(helpers, count, task, argument);
        pool->is_serving = false;
        if (is_shared)
            return;
    }
    for (int index = 0; index < count; index++)
        task(argument, index, 0);
}

void stop_if_idle() {
    if (pool->is_serving.exchange(true))
        return;
    Lock lock(pool->mutex);
    pool->is_stopping = true;
    pool->work_posted.notify_all();
    lock.unlock();
    for (; pool->started > 0; pool->started--)
        pool->threads[pool->started - 1].join();
    pool->is_stopping = false;
    pool->is_serving = false;
}

}  // namespace nrmschur::helpers
