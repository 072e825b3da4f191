// The threshold of the sparse Radon solver, which varies with time. All values are powers.
#pragma once

#include <mutex>

#include "core/simd/vector_math.hpp"
#include "kernels/radon/envelopes.hpp"
#include "kernels/radon/tuning.hpp"

namespace borga {
inline namespace BORGA_ISA {

// It follows the strongest event nearby, so that weak parts of a gather are resolved as well as
// strong ones, and can stop at the noise, which is the typical power across the curves.
template <class T>
class Thresholds {
 public:
  // An event is smeared over `reach` samples, so that is what counts as nearby.
  Thresholds(size_t length, size_t curves, double reach)
      : decay_(static_cast<T>(std::exp(-1 / std::max(reach, 1.0)))),
        watched_((curves + watch_every - 1) / watch_every),
        log_powers_(watched_, length),
        peaks_(length),
        values_(length) {}

  Vec<T> at(size_t i) const { return load(&values_[i]); }

  // Give it every curve of the first model, and then call `spread_peaks`.
  void note_peaks(const CurveEnvelope<T>& envelope) {
    const std::scoped_lock lock(mutex_);
    for (size_t i = 0; i < peaks_.size(); i += lanes<T>) {
      store(&peaks_[i], max(load(&peaks_[i]), envelope.power(i)));
    }
  }

  void spread_peaks() {
    sweep(peaks_, [this](T value, T previous) { return std::max(value, decay_ * previous); });
  }

  // Give it every curve of each model.
  void note_noise(const CurveEnvelope<T>& envelope, size_t curve) {
    if (curve % watch_every != 0) return;
    for (size_t i = 0; i < peaks_.size(); i += lanes<T>) {
      store(log_powers_[curve / watch_every] + i, log(envelope.power(i)));
    }
  }

  // To this fraction of the peaks' amplitude, or if `above_noise` and the noise is higher, to that.
  void set(double fraction, bool above_noise) {
    // The geometric mean hardly feels the few curves that hold events.
    for (size_t i = 0; i < values_.size(); i += lanes<T>) {
      Vec<T> total{};
      for (size_t row = 0; row < watched_; ++row) total += load(log_powers_[row] + i);
      store(&values_[i], total / static_cast<T>(watched_));
    }
    const T decay = decay_ * decay_;
    sweep(values_, [=](T value, T previous) { return (1 - decay) * value + decay * previous; });

    const auto margin = T(above_noise ? sparse_tuning::noise_margin : 0);
    const auto ceiling = T(sparse_tuning::noise_ceiling);
    for (size_t i = 0; i < values_.size(); i += lanes<T>) {
      const Vec<T> peaks = load(&peaks_[i]);
      const Vec<T> noise = min(margin * exp(at(i)), ceiling * peaks);
      store(&values_[i], max(static_cast<T>(fraction * fraction) * peaks, noise));
    }
  }

 private:
  static constexpr size_t watch_every = 4;

  // Runs a recursive filter down the values and back up.
  template <class Filter>
  static void sweep(Buffer<T>& values, const Filter& filter) {
    for (size_t i = 1; i < values.size(); ++i) values[i] = filter(values[i], values[i - 1]);
    for (size_t i = values.size(); --i > 0;) values[i - 1] = filter(values[i - 1], values[i]);
  }

  T decay_;
  size_t watched_;
  Table<T> log_powers_;
  Buffer<T> peaks_;
  Buffer<T> values_;
  std::mutex mutex_;
};

}  // namespace BORGA_ISA
}  // namespace borga
