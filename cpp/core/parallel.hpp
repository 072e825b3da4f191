// Loops shared among threads. This is the only user of OpenMP's threads.
#pragma once

#include <functional>
#include <optional>

#include "core/arrays.hpp"

namespace borga {

bool has_openmp();

// How many threads a request for `threads` gives. Zero asks for OpenMP's own setting.
int thread_count(int threads);

// Caps OpenMP's own setting, which knows nothing of a container's quota.
void limit_threads(int most);

// Lets this thread run on every place that OpenMP knows. Under OMP_PROC_BIND or OMP_PLACES, OpenMP
// ties each thread that calls it to the first place, so a flow's blocks would all share one core.
void unbind_thread();

// Throws if the user has asked to stop. Loops call it between items; call it inside long items.
void check_interrupt();

// Tells check_interrupt how this thread learns of Ctrl-C: `poll` throws after one.
void set_interrupt_poll(void (*poll)());

// Gives a thread its next index, or nothing when the loop is over.
using NextIndex = std::function<std::optional<size_t>()>;
void run_team(size_t count, int threads, const std::function<void(const NextIndex&)>& work);

// Calls worker(index) for each index below `count`. Each thread calls make_worker() once, so a
// worker can own its scratch space. If several items throw, the caller gets the exception of the
// lowest index. Inside, subnormal results are flushed to zero, since they are very slow.
template <class MakeWorker>
void parallel_for(size_t count, int threads, const MakeWorker& make_worker) {
  run_team(count, threads, [&](const NextIndex& next) {
    auto worker = make_worker();
    while (const auto index = next()) worker(*index);
  });
}

// The same, for work that needs no scratch space.
template <class Worker>
void parallel_each(size_t count, int threads, const Worker& worker) {
  parallel_for(count, threads, [&] { return std::cref(worker); });
}

}  // namespace borga
