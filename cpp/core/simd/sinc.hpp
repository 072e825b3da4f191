// Band-limited interpolation, good to about 1e-3 up to 0.7 of the Nyquist frequency.
#pragma once

#include "core/simd/vector_math.hpp"

namespace borga {
inline namespace BORGA_ISA {

// How many samples on each side take part.
inline constexpr size_t sinc_reach = 8;

// The weight of a sample at this distance, in samples. The window is close to Kaiser's.
template <Vector V>
inline V windowed_sinc(V distance) {
  using T = Scalar<V>;
  constexpr T shape = 7;
  const V inside = 1 - distance * distance / T(sinc_reach * sinc_reach);
  const V window = exp(shape * (sqrt(max(inside, V{})) - 1));
  const V sinc = phasor(distance / 2).imag / (std::numbers::pi_v<T> * distance);
  return distance == 0 ? broadcast(T(1)) : inside > 0 ? sinc * window : V{};
}

// Reads a signal between its samples.
template <class T>
class Interpolator {
 public:
  // At most so many positions are read at a time, from a signal of under 2^24 samples.
  explicit Interpolator(size_t capacity)
      : starts_(padded<T>(capacity)),
        rows_(starts_.size()),
        blends_(starts_.size()),
        values_(starts_.size()) {}

  // Chooses where to read. Negative positions give zero.
  void aim(std::span<const double> positions) {
    count_ = positions.size();
    std::int32_t *const starts = starts_.data(), *const rows = rows_.data();
    T* const blends = blends_.data();
#pragma omp simd
    for (size_t i = 0; i < positions.size(); ++i) {
      const double steps = positions[i] < 0 ? -1 : positions[i] * fractions;
      const auto step = static_cast<std::int32_t>(steps);
      blends[i] = static_cast<T>(steps - step);
      starts[i] = std::max(step, 0) / fractions;
      rows[i] = (step < 0 ? silent : step & (fractions - 1)) * std::int32_t{2 * taps};
    }
  }

  // `sinc_reach` samples on each side of every position can be read.
  std::span<const T> read(const T* signal) {
    const std::int32_t *const starts = starts_.data(), *const rows = rows_.data();
    const T* const blends = blends_.data();
    static const Table<T> by_fraction = tabulate();
    const T *const table = by_fraction[0], *const earliest = signal - (sinc_reach - 1);
    for (size_t i = 0; i < count_; i += lanes<T>) {
      std::array<Vec<T>, lanes<T>> products{};
#pragma GCC unroll 16
      for (size_t lane = 0; lane < lanes<T>; ++lane) {
        const T *const weights = table + rows[i + lane], *const near = earliest + starts[i + lane];
        for (size_t tap = 0; tap < taps; tap += lanes<T>) {
          const Vec<T> weight = load(weights + tap) + blends[i + lane] * load(weights + taps + tap);
          products[lane] += weight * load(near + tap);
        }
      }
      store(&values_[i], sums(products));
    }
    return std::span(values_).first(count_);
  }

 private:
  static constexpr size_t taps = 2 * sinc_reach;
  static constexpr std::int32_t fractions = 128;
  static constexpr std::int32_t silent = fractions + 1;  // a row of zeros

  // For each fraction: its weights, and their change to the next one's.
  static Table<T> tabulate() {
    Table<T> table(fractions + 2, 2 * taps);
    for (std::int32_t fraction = 0; fraction <= fractions; ++fraction) {
      const T centre = T(sinc_reach - 1) + static_cast<T>(fraction) / T(fractions);
      for (size_t tap = 0; tap < taps; tap += lanes<T>) {
        const Vec<T> weight = windowed_sinc(iota<T>(tap) - centre);
        store(table[fraction] + tap, weight);
        if (fraction == 0) continue;
        store(table[fraction - 1] + taps + tap, weight - load(table[fraction - 1] + tap));
      }
    }
    return table;
  }

  Buffer<std::int32_t> starts_, rows_;
  Buffer<T> blends_, values_;
  size_t count_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
