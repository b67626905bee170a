// A semaphore that bounds the threads inside BLAS on our behalf, callers and helpers together.
//
// OpenBLAS has a fixed number of buffers, and can corrupt the heap when they run out.
#pragma once

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <utility>

// SciPy's OpenBLAS has 128 buffers, of which its own pool takes up to 64. On Windows it has 50,
// and takes up to 24. We leave a quarter of the others to the rest of the program.
#if defined(_WIN32) || defined(NRMSCHUR_LIKE_WINDOWS)
constexpr int PERMITS = (50 - 24) * 3 / 4;
#else
constexpr int PERMITS = (128 - 64) * 3 / 4;
#endif

class BlasSemaphore {
  public:
    // Unless `may_wait`, it fails if no permit is free, or if a caller waits for one. A thread that
    // has one always succeeds.
    bool acquire(bool may_wait) {
        if (depth_ == 0) {
            std::unique_lock lock(mutex_);
            if (!may_wait && taken_ + waiting_ >= PERMITS)
                return false;
            waiting_++;
            freed_.wait(lock, [this] { return taken_ < PERMITS; });
            waiting_--;
            peak_ = std::max(peak_, ++taken_);
        }
        depth_++;
        return true;
    }

    void release() {
        if (--depth_ > 0)
            return;
        const std::lock_guard lock(mutex_);
        taken_--;
        freed_.notify_one();
    }

    // The most permits that were taken at once since the last call.
    int peak_holders() {
        const std::lock_guard lock(mutex_);
        return std::exchange(peak_, taken_);
    }

  private:
    inline static thread_local int depth_ = 0;  // how often this thread has taken its one permit
    std::mutex mutex_;
    std::condition_variable freed_;
    int taken_ = depth_ > 0 ? 1 : 0;  // in a forked child, the one thread may have a permit
    int waiting_ = 0, peak_ = 0;
};
