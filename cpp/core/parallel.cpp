#include "core/parallel.hpp"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <limits>
#include <mutex>
#include <utility>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace borga {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto poll_interval = std::chrono::milliseconds(100);

class FlushSubnormals {
#ifdef __x86_64__
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

// What the threads of one loop share.
class Loop {
 public:
  Loop(size_t count, size_t team) : count_(count), team_(team), end_(count) {}

  // Runs of indices shrink towards the end: long ones keep threads on separate memory pages, and
  // short ones let them finish together.
  std::pair<size_t, size_t> claim() {
    size_t first = unclaimed_;
    size_t last = 0;
    do {
      last = first + std::max<size_t>(1, (count_ - std::min(first, count_)) / (2 * team_));
    } while (!unclaimed_.compare_exchange_weak(first, last));
    return {first, last};
  }

  bool wants(size_t index) const { return index < end_; }

  void fail(size_t index) {
    const std::scoped_lock lock(mutex_);
    if (error_ && index >= end_) return;
    end_ = index;
    error_ = std::current_exception();
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  size_t count_;
  size_t team_;
  std::atomic<size_t> unclaimed_ = 0;
  std::atomic<size_t> end_;
  std::mutex mutex_;
  std::exception_ptr error_;
};

// Ends an item whose result is no longer wanted. Another exception is always reported instead.
struct Abandoned : std::exception {};

struct ThreadState {
  ThreadState() noexcept = default;

  void (*poll)() = nullptr;
  Clock::time_point last_poll;
  Loop* loop = nullptr;
  size_t index = 0;
};

thread_local ThreadState state;
std::atomic<int> most_threads = std::numeric_limits<int>::max();

void take_part(Loop& loop, const std::function<void(const NextIndex&)>& work) {
  [[maybe_unused]] const FlushSubnormals flush;
  Loop* const outer_loop = std::exchange(state.loop, &loop);
  const size_t outer_index = std::exchange(state.index, 0);
  std::pair<size_t, size_t> run{0, 0};
  try {
    work([&]() -> std::optional<size_t> {
      if (run.first == run.second) run = loop.claim();
      if (!loop.wants(run.first)) return std::nullopt;
      state.index = run.first++;
      check_interrupt();
      return state.index;
    });
  } catch (...) {
    loop.fail(state.index);
  }
  state.loop = outer_loop;
  state.index = outer_index;
}

}  // namespace

#ifdef _OPENMP
bool has_openmp() { return true; }
int thread_count(int threads) {
  return threads > 0 ? threads : std::min(omp_get_max_threads(), most_threads.load());
}
#else
bool has_openmp() { return false; }
int thread_count(int) { return 1; }
#endif

void limit_threads(int most) { most_threads = std::max(most, 1); }

void unbind_thread() {
#if defined(_OPENMP) && defined(__linux__)
  const int places = omp_get_num_places();
  if (places == 0) return;
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (int place = 0; place < places; ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
  sched_setaffinity(0, sizeof cores, &cores);
#endif
}

void set_interrupt_poll(void (*poll)()) {
  state.poll = poll;
  state.last_poll = Clock::now();
}

void check_interrupt() {
  if (state.loop != nullptr && !state.loop->wants(state.index)) throw Abandoned{};
  if (state.poll == nullptr || Clock::now() - state.last_poll < poll_interval) return;
  state.last_poll = Clock::now();
  try {
    state.poll();
  } catch (...) {
    if (state.loop != nullptr) state.loop->fail(0);
    throw;
  }
}

void run_team(size_t count, int threads, const std::function<void(const NextIndex&)>& work) {
  if (count == 0) return;
#if defined(_OPENMP) && !defined(__clang__)
  // libgomp would wait for ever in a child for its parent's threads, so retire them before a fork.
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
  const size_t team = state.loop != nullptr ? 1 : std::min<size_t>(count, thread_count(threads));
  Loop loop(count, team);
  if (team == 1) {
    take_part(loop, work);
  } else {
#ifdef _OPENMP
#pragma omp parallel num_threads(team)
#endif
    {
      unbind_thread();
      take_part(loop, work);
    }
  }
  loop.rethrow();
}

}  // namespace borga
