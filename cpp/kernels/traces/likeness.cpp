#include "kernels/traces/likeness.hpp"

#include "core/simd/correlation.hpp"
#include "kernels/filters/gain_control.hpp"

namespace borga {
namespace {

// One trace's windows, each of unit energy and with zeros on both sides.
template <class T>
class UnitWindows {
 public:
  UnitWindows(size_t samples, PairWindows shape)
      : shape_(shape),
        trace_(samples),
        control_(samples, static_cast<double>(shape.length + 1), true),
        windows_(samples / shape.length, shape.length + 2 * shape.reach + correlation_margin<T>) {}

  void read(Matrix<const T> data, size_t row) {
    if (std::exchange(row_, row) == row) return;
    trace_.read(data, row);
    const std::span samples(trace_.samples.data(), data.columns);
    Vec<T> total{};
    for (size_t i = 0; i < samples.size(); i += lanes<T>) total += load(&samples[i]);
    const T mean = sum(total) / static_cast<T>(samples.size());
    for (T& sample : samples) sample -= mean;
    control_.apply(samples, row, samples.data());
    for (size_t index = 0, length = shape_.length; index < samples.size() / length; ++index) {
      const T* const source = &samples[index * length];
      const T scale = 1 / (std::sqrt(dot(source, source, length)) + T(1e-20));
      for (size_t i = 0; i < length; ++i) windows_[index][shape_.reach + i] = source[i] * scale;
    }
  }

  // From `reach` before its first sample.
  const T* operator[](size_t index) const { return windows_[index]; }

 private:
  PairWindows shape_;
  Trace<T> trace_;
  GainControl<T> control_;
  Table<T> windows_;
  size_t row_ = SIZE_MAX;
};

}  // namespace

template <Isa isa, class T>
void pair_likeness(Matrix<const T> data, PairWindows windows, Likeness<T> result, int threads) {
  const size_t pairs = data.rows - 1, lags = 2 * windows.reach + 1;
  Table<T> correlations(pairs, result.peaks.columns * lags);
  parallel_for(pairs, threads, [&] {
    const UnitWindows<T> blank(data.columns, windows);
    return [&, by_parity = std::array{blank, blank}](size_t pair) mutable {
      UnitWindows<T>&left = by_parity[pair % 2], &right = by_parity[1 - pair % 2];
      left.read(data, pair);
      right.read(data, pair + 1);
      for (size_t index = 0; index < result.peaks.columns; ++index) {
        const std::span by_lag(correlations[pair] + index * lags, lags);
        correlate<T>({left[index] + windows.reach, windows.length}, right[index], by_lag);
        T peak = by_lag[0], trough = -peak;
#pragma omp simd reduction(max : peak, trough)
        for (size_t lag = 0; lag < lags; ++lag) {
          peak = peak > by_lag[lag] ? peak : by_lag[lag];
          trough = trough > -by_lag[lag] ? trough : -by_lag[lag];
        }
        result.peaks[pair][index] = peak;
        result.troughs[pair][index] = trough;
      }
    };
  });
  parallel_for(pairs, threads, [&] {
    return [&, expected = Buffer<T>(correlations.stride())](size_t pair) mutable {
      const size_t size = expected.size();
      std::ranges::fill(expected, T(0));
      for (const std::int64_t other : windows.beside[pair]) {
        for (size_t i = 0; i < size; ++i) expected[i] += correlations[other][i];
      }
      const T *const own = correlations[pair], *const usual = expected.data();
      const T norms = std::sqrt(dot(own, own, size) * dot(usual, usual, size));
      result.agreement[pair] = dot(own, usual, size) / (norms + T(1e-20));
    };
  });
}

BORGA_INSTANTIATE(pair_likeness);

}  // namespace borga
