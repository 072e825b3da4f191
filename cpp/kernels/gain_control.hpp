// Automatic gain control of one stretch of samples.
#pragma once

#include "core/running_sum.hpp"

namespace borga {
inline namespace BORGA_ISA {

// The least level to which a filtered copy of these samples may be raised: 120 dB below their RMS.
// Anything weaker is the FFT's rounding error.
template <class T>
T spectral_floor(std::span<const T> samples) {
  T energy = 0;
#pragma omp simd reduction(+ : energy)
  for (size_t i = 0; i < samples.size(); ++i) energy += samples[i] * samples[i];
  return static_cast<T>(1e-6) * std::sqrt(energy / static_cast<T>(samples.size()));
}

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
      const Vec<T> total = rms_ ? sqrt(load(sums + i) * covered) : load(sums + i);
      store(samples + i, load(samples + i) * covered / max(total, floor * covered));
    }
  }

 private:
  RunningSum<T> sums_;
  bool rms_;
};

}  // namespace BORGA_ISA
}  // namespace borga
