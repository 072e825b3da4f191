// Automatic gain control of one stretch of samples.
#pragma once

#include "core/simd/running_sum.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

// A filtered copy of a trace is raised from no less than this fraction of the trace's RMS. Anything
// weaker is the FFT's rounding error.
inline constexpr double spectral_floor = 1e-6;

template <class T>
class GainControl {
 public:
  GainControl(size_t capacity, double window, bool rms) : sums_(capacity, window), rms_(rms) {}

  // Takes `scale` times the input, which may be the output. Levels below `floor` are raised to it.
  void apply(const T* input, T scale, T* output, size_t count, T floor) {
    rms_ ? run<true>(input, scale, output, count, floor)
         : run<false>(input, scale, output, count, floor);
  }

  // A whole trace of any size, whose windows stop at its mutes. `row` is its number, for errors.
  Extent<T> apply(std::span<const T> trace, size_t row, T* output) {
    // Far below any recorded signal, yet its square is a normal float.
    constexpr auto floor = static_cast<T>(1e-15);
    const Extent<T> live = scan_trace(trace, row);
    std::fill(output, output + live.begin, T(0));
    std::fill(output + live.end, output + trace.size(), T(0));
    if (live.dead()) return live;
    const T scale = 1 / scale_of(live.peak);
    apply(&trace[live.begin], scale, output + live.begin, live.size(), floor * (live.peak * scale));
    return live;
  }

 private:
  template <bool rms>
  void run(const T* input, T scale, T* output, size_t count, T floor) {
    T* const sizes = sums_.values();
    for (size_t i = 0; i < count; ++i) {
      const T sample = input[i] * scale;
      sizes[i] = rms ? sample * sample : std::abs(sample);
    }
    const T* const sums = sums_.sum(count);
    const auto gained = [=](size_t i, Vec<T> sample, Vec<T> covered) {
      const Vec<T> least = floor * covered;
      const Vec<T> gain =
          rms ? covered * reciprocal_sqrt(max(load(sums + i) * covered, least * least))
              : covered / max(load(sums + i), least);
      return sample * scale * gain;
    };
    const auto [first, end] = sums_.covered_whole(count);
    const Vec<T> whole = sums_.coverage(first, count);
    size_t i = 0;
    const auto at_edge = [&] {
      store(output + i, gained(i, load(input + i, count - i), sums_.coverage(i, count)), count - i);
    };
    for (; i < std::min(first, count); i += lanes<T>) at_edge();
    for (; i + lanes<T> <= end; i += lanes<T>) store(output + i, gained(i, load(input + i), whole));
    for (; i < count; i += lanes<T>) at_edge();
  }

  RunningSum<T> sums_;
  bool rms_;
};

}  // namespace BORGA_ISA
}  // namespace borga
