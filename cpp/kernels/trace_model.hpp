// What a trace's power spectrum is taken to be, at time t and frequency f:
//
//   exp(wavelet(f) + level(t) − absorption(t) f)  +  exp(noise(f) + noise_level(t))
//
// For a constant Q, absorption(t) = 2πt / Q.
#pragma once

#include "core/vector_math.hpp"
#include "kernels/spectrogram.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
struct TraceModel {
  explicit TraceModel(const PowerGrid<T>& grid)
      : columns(grid.columns),
        frequencies(grid.frequencies),
        wavelet(frequencies.size()),
        noise(frequencies.size()),
        passband(frequencies.size()),
        level(grid.centroids.size()),
        absorption(level.size()),
        noise_level(level.size()) {}

  T at(const Buffer<T>& values, double time) const {
    const auto [before, after, fraction] = times.place(time);
    return values[before] + static_cast<T>(fraction) * (values[after] - values[before]);
  }

  // The signal's power. Its range leaves room for sums and ratios in single precision.
  Vec<T> signal(T log_level, T slope, size_t column) const {
    const Vec<T> exponent = load(&wavelet[column]) + log_level - slope * load(&frequencies[column]);
    return exp(min(max(exponent, broadcast(T(-60))), broadcast(T(20))));
  }

  // Both powers at one time. The noise includes the signal's own rounding errors.
  void powers(double time, T* signal_power, T* noise_power) const {
    const T log_level = at(level, time);
    const T slope = at(absorption, time);
    Vec<T> peaks{};
    for (size_t column = 0; column < columns; column += lanes<T>) {
      store(signal_power + column, signal(log_level, slope, column));
      peaks = max(peaks, load(signal_power + column));
    }
    const T floor = static_cast<T>(rounding_floor) * largest(peaks);
    const T log_noise = at(noise_level, time);
    for (size_t column = 0; column < columns; column += lanes<T>) {
      store(noise_power + column, exp(load(&noise[column]) + log_noise) + floor);
    }
  }

  // Whitens the signal, and falls away where the noise is stronger.
  Vec<T> wiener_gain(Vec<T> signal_power, Vec<T> noise_power, size_t column) const {
    return load(&passband[column]) * sqrt(signal_power) / (signal_power + noise_power);
  }

  // The power whose minimum phase is removed. The fit is trusted to 20 dB under the noise, which
  // keeps the corner of this floor out of the band that is restored.
  static Vec<T> phase_power(Vec<T> signal_power, Vec<T> noise_power) {
    return signal_power + T(0.01) * noise_power;
  }

  // One window's operator, as GaborFilter takes it.
  void design(double time, T noise_weight, T* gain, T* power) const {
    powers(time, power, gain);
    for (size_t column = 0; column < columns; column += lanes<T>) {
      const Vec<T> signal_power = load(power + column);
      const Vec<T> noise_power = load(gain + column);
      store(gain + column, wiener_gain(signal_power, noise_weight * noise_power, column));
      store(power + column, phase_power(signal_power, noise_power));
    }
  }

  size_t columns;
  RowTimes times;
  Buffer<T> frequencies;
  Buffer<T> wavelet, noise;
  Buffer<T> passband;  // from one down to zero, where the wavelet is too weak to restore
  Buffer<T> level, absorption, noise_level;
};

// A model's parts, in the order in which they are stored outside it.
inline auto by_frequency(auto& model) {
  return std::array{model.wavelet.data(), model.noise.data(), model.passband.data()};
}

inline auto by_time(auto& model) {
  return std::array{model.level.data(), model.absorption.data(), model.noise_level.data()};
}

}  // namespace BORGA_ISA
}  // namespace borga
