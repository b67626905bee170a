// The pipeline, which is compiled once for each instruction set (see _dense/module.cpp).

#include "pipeline.hpp"

namespace {

template <class T>
void run_on_members(Step step, const Job& job, Items range, int threads) {
    Workspace work;
    work.threads = threads;
    // What a drifted matrix takes, up to a size at which the heap is as fast.
    work.reserve(square(min<Index>(job.stack.n, 256) + 12) *
                 (6 * sizeof(T) + 2 * sizeof(complex128)));
    const Index each = step == CLASSIFY ? 1 : job.each;
    for (Index i = range.first / each; i * each < range.stop; i++) {
        if (job.schur.is_settled[i])
            continue;
        Member<T> m = member_of<T>(job, i);
        const Items items = {max(range.first, i * each), min(range.stop, (i + 1) * each)};
        if (step == EXPONENTIATE) {
            exponentiate_member(work, m, items);
        } else if (step == CLASSIFY) {
            job.findings[i * job.each] = classify(work, m);
            job.classifications[i] = m.classification;
        } else {
            evaluate_member(work, m, items);
        }
    }
}

constexpr RunStep run_step = [](Step step, const Job& job, Items range, int threads) {
    return run_with_type(job.stack.dtype(), [&](auto zero) {
        run_on_members<decltype(zero)>(step, job, range, threads);
    });
};

}  // namespace

// NOLINTNEXTLINE(misc-use-internal-linkage): module.cpp reads it
void* variant = reinterpret_cast<void*>(run_step);
