// What a trace's power spectrum is taken to be, at time t and frequency f:
//
//   exp(wavelet(f) + level(t) − absorption(t) f)  +  exp(noise(f) + noise_level(t))
//
// For a constant Q, absorption(t) = 2πt / Q.
#pragma once

#include "core/simd/vector_math.hpp"
#include "kernels/decon/model/spectrogram.hpp"

namespace borga {
inline namespace BORGA_ISA {

// One window's deconvolution, on the columns of the grid.
template <class T>
struct WindowOperator {
  Series<T> gain;
  Series<T> power;  // what the window is expected to hold. Its minimum phase is removed
};

template <class T>
struct TraceModel {
  TraceModel(const GaborDesign& design, RowTimes axis)
      : columns(design.columns()),
        times(axis),
        frequencies(column_frequencies<T>(design)),
        wavelet(columns),
        noise(columns),
        passband(columns),
        level(times.count),
        absorption(times.count),
        noise_level(times.count) {}

  Vec<T> log_signal(Vec<T> log_level, Vec<T> slope, size_t column) const {
    return wavelet[column] + log_level - slope * frequencies[column];
  }

  // The signal's power. Its range leaves room for sums and ratios in single precision.
  Vec<T> signal(Vec<T> log_level, Vec<T> slope, size_t column) const {
    return exp(clamp(log_signal(log_level, slope, column), -60, 20));
  }

  // Whitens the signal, and falls away where the noise is stronger. excess(column) is the factor by
  // which the signal's power departs from the model.
  template <class Excess>
  void design(double time, Vec<T> noise_weight, const Excess& excess,
              WindowOperator<T>& result) const {
    const Vec<T> log_level = times.at<T>(level, time);
    const Vec<T> slope = times.at<T>(absorption, time);
    const Vec<T> log_noise = times.at<T>(noise_level, time);
    Series<T>& power = result.power;
    for (size_t column = 0; column < columns; ++column) {
      power[column] = signal(log_level, slope, column);
    }
    // The gain stops well short of rounding errors, or results would depend on them.
    const Vec<T> rounding = static_cast<T>(100 * rounding_floor) * highest<T>(power);
    for (size_t column = 0; column < columns; ++column) {
      const Vec<T> factor = excess(column);
      const Vec<T> wanted = factor * power[column] + static_cast<T>(1e-30);
      const Vec<T> unwanted = exp(noise[column] + log_noise) + rounding;
      result.gain[column] = passband[column] * sqrt(wanted) / (wanted + noise_weight * unwanted);
      // The fit is trusted to 20 dB under the noise, which keeps the corner of this floor out of
      // the band that is restored.
      power[column] = wanted + T(0.01) * factor * unwanted;
    }
  }

  size_t columns;
  RowTimes times;
  std::vector<T> frequencies;
  Series<T> wavelet, noise;
  Series<T> passband;  // from one down to zero, where the wavelet is too weak to restore
  Series<T> level, absorption, noise_level;
};

// A model's parts, in the order in which they are stored outside it.
inline auto by_frequency(auto& model) {
  return std::array{&model.wavelet, &model.noise, &model.passband};
}

inline auto by_time(auto& model) {
  return std::array{&model.level, &model.absorption, &model.noise_level};
}

}  // namespace BORGA_ISA
}  // namespace borga
