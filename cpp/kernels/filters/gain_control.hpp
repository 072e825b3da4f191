// Automatic gain control of one stretch of samples.
#pragma once

#include "core/simd/running_sum.hpp"
#include "core/simd/vector_math.hpp"

namespace borga {
inline namespace BORGA_ISA {

// A filtered copy of a trace is raised from no less than this fraction of the trace's RMS. Anything
// weaker is the FFT's rounding error.
inline constexpr double spectral_floor = 1e-6;

template <class T>
class GainControl {
 public:
  GainControl(size_t capacity, double window, bool rms) : sums_(capacity, window), rms_(rms) {}

  // Works in place, on whole vectors. Levels below `floor` are raised to it.
  void apply(T* samples, size_t count, T floor) {
    T* const sizes = sums_.values();
    for (size_t i = 0; i < count; i += lanes<T>) {
      const Vec<T> sample = load(samples + i);
      store(sizes + i, rms_ ? sample * sample : abs(sample));
    }
    const T* const sums = sums_.sum(count);
    for (size_t i = 0; i < count; i += lanes<T>) {
      const Vec<T> covered = sums_.coverage(i, count);
      const Vec<T> least = floor * covered;
      const Vec<T> gain =
          rms_ ? covered * reciprocal_sqrt(max(load(sums + i) * covered, least * least))
               : covered / max(load(sums + i), least);
      store(samples + i, load(samples + i) * gain);
    }
  }

 private:
  RunningSum<T> sums_;
  bool rms_;
};

}  // namespace BORGA_ISA
}  // namespace borga
