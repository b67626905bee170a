// A pool of helper threads that sleep when they wait. Only pool.pyx includes this.
//
// The caller takes tasks itself and waits only for those that a helper has begun, so a helper that
// gets no processor costs nothing. Helpers are kept between calls, since waking one takes a fifth
// of the time that starting one does.
#pragma once

#include <array>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <thread>

#include "blas_semaphore.hpp"
#include "host.hpp"
#include "system_threads.hpp"

class Pool {
  public:
    BlasSemaphore semaphore;
    inline static std::atomic<void (*)()> prepare_helper;  // each helper calls it before each task

    // Runs the task for index = 0, ..., count - 1, on up to `threads` threads.
    void run_tasks(int threads, int count, Task task, void* argument) {
        const int helpers = std::min(threads, count) - 1;
        bool is_shared = false;
        if (helpers > 0 && !is_serving_.exchange(true)) {
            is_shared = Clock::now() >= alone_until_;
            if (is_shared)
                share_tasks(helpers, count, task, argument);
            is_serving_ = false;
        }
        for (int index = 0; !is_shared && index < count; index++)
            task(argument, index, 0);
    }

    // Ends the helpers and waits for them, unless they serve a caller. They restart when needed.
    void stop_idle_helpers() {
        if (is_serving_.exchange(true))
            return;
        Lock lock(mutex_);
        is_stopping_ = true;
        work_posted_.notify_all();
        lock.unlock();
        while (started_ > 0)
            threads_[--started_].join();
        is_stopping_ = false;
        is_serving_ = false;
    }

  private:
    using Clock = std::chrono::steady_clock;
    using Lock = std::unique_lock<std::mutex>;
    using Milliseconds = std::chrono::milliseconds;

    static constexpr Clock::duration POLL_TIME = Milliseconds(1);  // covers gaps between products
    // After a helper has stalled the caller, that works alone for BACK_OFF times as long.
    static constexpr int BACK_OFF = 10;
    static constexpr Clock::duration MIN_STALL = Milliseconds(1);  // under any time slice
    static constexpr Clock::duration MAX_TIME_ALONE = Milliseconds(100);

    // The pool serves one caller at a time, and only that one uses the next three lines.
    std::atomic<bool> is_serving_ = false;
    std::array<Thread, PERMITS - 1> threads_ = {};
    int started_ = 0, avoided_processor_ = -1;
    Clock::time_point alone_until_;

    std::mutex mutex_;  // guards the rest, but the atomic members are also polled without it
    std::condition_variable work_posted_, work_done_;
    bool is_stopping_ = false;
    Task task_ = nullptr;
    void* argument_ = nullptr;
    int count_ = 0, next_ = 0;
    std::atomic<int> unfinished_ = 0;
    std::atomic<int> vacancies_ = 0;  // how many more helpers may join

    // Waking an idle processor is slow, so look a little longer before going to sleep.
    template <class Condition>
    static void poll_until(Lock& lock, Condition holds) {
        lock.unlock();
        const Clock::time_point end = Clock::now() + POLL_TIME;
        while (!holds() && Clock::now() < end)
            std::this_thread::yield();
        lock.lock();
    }

    // Worker 0 is the caller. A helper takes a permit for each task, so other callers go first.
    void take_tasks(Lock& lock, int worker) {
        const bool is_helper = worker > 0;
        while (next_ < count_ && (!is_helper || semaphore.acquire(false))) {
            const int index = next_++;
            lock.unlock();
            if (is_helper)
                prepare_helper.load()();
            task_(argument_, index, worker);
            if (is_helper)
                semaphore.release();
            lock.lock();
            if (--unfinished_ == 0)
                work_done_.notify_one();
        }
    }

    void help() {
        std::fesetenv(FE_DFL_ENV);  // a thread inherits its starter's mode, which may flush to zero
        Lock lock(mutex_);
        while (!is_stopping_) {
            if (vacancies_ > 0 && next_ < count_) {
                take_tasks(lock, vacancies_--);
                vacancies_ = 0;
                poll_until(lock, [this] { return vacancies_ > 0; });
            } else {
                work_posted_.wait(lock);
            }
        }
    }

    // As many as the system allows, on other processors than the caller's.
    void start_helpers(int wanted) {
        const auto run = [](void* pool) -> void* {
            static_cast<Pool*>(pool)->help();
            return nullptr;
        };
        const int processor = current_processor();
        const int placed = std::exchange(avoided_processor_, processor) == processor ? started_ : 0;
        while (started_ < std::min(wanted, PERMITS - 1) &&
               start_thread(threads_[started_], run, this))
            started_++;
        for (int i = placed; i < started_; i++)
            keep_off_processor(threads_[i], processor);
    }

    void share_tasks(int helpers, int count, Task task, void* argument) {
        const Clock::time_point start = Clock::now();
        start_helpers(helpers);
        Lock lock(mutex_);
        task_ = task;
        argument_ = argument;
        next_ = 0;
        count_ = unfinished_ = count;
        vacancies_ = helpers;
        work_posted_.notify_all();
        take_tasks(lock, 0);

        const Clock::duration worked = Clock::now() - start;
        const auto is_done = [this] { return unfinished_ == 0; };
        poll_until(lock, is_done);
        work_done_.wait(lock, is_done);
        const Clock::duration waited = Clock::now() - start - worked;
        if (waited > worked && waited > MIN_STALL)
            alone_until_ = Clock::now() + std::min(BACK_OFF * (waited - worked), MAX_TIME_ALONE);
    }
};

// The pool is never destroyed, since its threads wait in it while the process exits. A forked child
// gets a new one in its place: the helpers do not exist there, and one may have held a mutex.
inline Pool* create_pool() {
    static Pool* const pool = new Pool;
    call_in_forked_child([] { new (pool) Pool; });
    return pool;
}
