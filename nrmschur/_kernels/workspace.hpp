// What one thread needs for its work: scratch memory, its share of the helpers, and Ctrl-C.
//
// A function that needs memory declares a `Scratch`. All that it takes is released at the end of
// that scope, also after an exception.
#pragma once

#include <chrono>
#include <cstdint>

#include "host.hpp"
#include "loops.hpp"

// Allocations form a stack. They come from a reserved block while it lasts, then from the heap.
class Workspace {
    struct HeapBlock {
        HeapBlock* previous;
    };

  public:
    struct Mark {
        char* top = nullptr;          // of the used part of the reserved block
        HeapBlock* newest = nullptr;  // of the blocks from the heap
    };

    int threads = 1;  // that the work on one matrix may use

    Workspace() = default;
    Workspace(const Workspace&) = delete;
    Workspace& operator=(const Workspace&) = delete;
    ~Workspace() { release({}); }

    // Spares the steps most page faults and calls to malloc. A checked build goes without, because
    // AddressSanitizer sees an overrun only between separate allocations.
    void reserve([[maybe_unused]] std::size_t bytes) {
#ifndef NRMSCHUR_CHECKED
        mark_.top = allocate_on_heap(bytes);
        end_ = mark_.top + bytes;
#endif
    }

    void* allocate(std::size_t bytes) {
        const std::size_t padded = (bytes / ALIGNMENT + 1) * ALIGNMENT;
        if (padded > std::size_t(end_ - mark_.top))
            return allocate_on_heap(bytes);
        return std::exchange(mark_.top, mark_.top + padded);
    }

    Mark mark() const { return mark_; }

    void release(Mark mark) {
        if (mark_.newest != mark.newest)
            free_blocks_after(mark.newest);
        mark_.top = mark.top;
    }

    // Throws after Ctrl-C. Looking waits for the GIL, which another thread may hold for 5 ms. So
    // the first call only starts the clock, and short work never looks.
    void poll_signals() {
        if (Clock::now() < next_poll_)
            return;
        if (next_poll_ != Clock::time_point() && host->is_interrupted())
            throw PythonError();
        next_poll_ = Clock::now() + std::chrono::milliseconds(50);
    }

  private:
    using Clock = std::chrono::steady_clock;
    static constexpr std::size_t ALIGNMENT = 64;  // a cache line, and the widest register

    Mark mark_;
    char* end_ = nullptr;
    Clock::time_point next_poll_;

    [[gnu::noinline]] void free_blocks_after(const HeapBlock* kept) {
        while (mark_.newest != kept)
            host->free(std::exchange(mark_.newest, mark_.newest->previous));
    }

    [[gnu::noinline]] char* allocate_on_heap(std::size_t bytes) {
        auto* block = static_cast<HeapBlock*>(host->allocate(ALIGNMENT + bytes));
        if (!block)
            throw PythonError();
        block->previous = std::exchange(mark_.newest, block);
        const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) % ALIGNMENT;
        return reinterpret_cast<char*>(block) + (ALIGNMENT - offset);
    }
};

class Scratch {
  public:
    explicit Scratch(Workspace& work) : work_(work), mark_(work.mark()) {}
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() { work_.release(mark_); }

    // The entries are not initialized.
    template <class T>
    Matrix<T> matrix(int rows, int cols) {
        return {static_cast<T*>(work_.allocate(sizeof(T) * rows * cols)), rows, cols, rows};
    }

    template <class T>
    Vector<T> vector(int size) {
        return matrix<T>(size, 1);
    }

    template <class T>
    Vector<T> filled(int size, T value) {
        const Vector<T> x = vector<T>(size);
        std::fill(x.begin(), x.end(), value);
        return x;
    }

    template <class T>
    Matrix<T> copy_of(Matrix<T> a) {
        const Matrix<T> x = matrix<T>(a.rows, a.cols);
        copy(a, x);
        return x;
    }

    // For a kernel: the rows are rounded up to whole registers, and each column is aligned.
    template <class T>
    Matrix<T> padded_matrix(int rows, int cols) {
        constexpr int cache_set_period = 1024;  // columns so many bytes apart evict each other
        rows = round_up(rows, PER_REGISTER<T>);
        const int gap = rows * sizeof(T) % cache_set_period == 0 ? 64 / sizeof(T) : 0;
        return matrix<T>(rows + gap, cols).row_range(0, rows);
    }

  private:
    Workspace& work_;
    Workspace::Mark mark_;
};
