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

// Reads signals between their samples.
template <class T>
class Interpolator {
 public:
  // `sinc_reach` samples on each side of every position can be read. It is live from `first` to
  // `last`, and gives zero elsewhere.
  struct Signal {
    const T* samples;
    T first, last;
    T* output;
  };

  // At most so many positions are read at a time, from signals of under 2^24 samples.
  explicit Interpolator(size_t capacity)
      : starts_(padded<T>(capacity)),
        rows_(starts_.size()),
        blends_(starts_.size()),
        floors_(starts_.size(), T(-1)),
        ceilings_(starts_.size()) {}

  // Chooses where to read. Negative positions give zero.
  void aim(std::span<const double> positions) {
    count_ = positions.size();
    std::int32_t *const starts = starts_.data(), *const rows = rows_.data();
    T *const blends = blends_.data(), *const floors = floors_.data();
    T* const ceilings = ceilings_.data();
#pragma omp simd
    for (size_t i = 0; i < positions.size(); ++i) {
      const double steps = positions[i] < 0 ? -1 : positions[i] * fractions;
      const auto step = static_cast<std::int32_t>(steps);
      const std::int32_t start = std::max(step, 0) / fractions, row = step & (fractions - 1);
      const auto blend = static_cast<T>(steps - step);
      blends[i] = blend;
      starts[i] = start;
      rows[i] = row * std::int32_t{2 * taps};
      floors[i] = static_cast<T>(step < 0 ? -1 : start);
      ceilings[i] = static_cast<T>(start) + (static_cast<T>(row) + blend > 0 ? T(1) : T(0));
    }
  }

  // The signals share the work of finding the weights.
  void read(std::span<const Signal> signals) const {
    static const Table<T> by_fraction = tabulate();
    const T* const table = by_fraction[0];
    for (size_t i = 0, count = count_; i < count; i += lanes<T>) {
      const Vec<T> floors = load(&floors_[i]), ceilings = load(&ceilings_[i]);
      if (!any(floors >= 0)) {
        for (const Signal& signal : signals) store(signal.output + i, Vec<T>{}, count - i);
        continue;
      }
      const std::int32_t *const starts = &starts_[i], *const rows = &rows_[i];
      const T* const blends = &blends_[i];
      const auto weight = [=](size_t lane, size_t tap) {
        return load(table + rows[lane] + tap) +
               blends[lane] * load(table + rows[lane] + taps + tap);
      };
      const auto write = [&](const Signal& signal, const auto& weight_of) {
        const Vec<T> values = weighted_sums(signal.samples - (sinc_reach - 1), starts, weight_of);
        const auto live = (floors >= signal.first) & (ceilings <= signal.last);
        store(signal.output + i, live ? values : Vec<T>{}, count - i);
      };
      if (signals.size() == 1) {
        write(signals[0], weight);
        continue;
      }
      alignas(alignment) T weights[lanes<T>][taps];
      for (size_t lane = 0; lane < lanes<T>; ++lane) {
        for (size_t tap = 0; tap < taps; tap += lanes<T>)
          store(&weights[lane][tap], weight(lane, tap));
      }
      for (const Signal& signal : signals) {
        write(signal, [&](size_t lane, size_t tap) { return load(&weights[lane][tap]); });
      }
    }
  }

 private:
  static constexpr size_t taps = 2 * sinc_reach;
  static constexpr std::int32_t fractions = 128;

  template <class Weight>
  [[gnu::always_inline]] static Vec<T> weighted_sums(const T* samples, const std::int32_t* starts,
                                                     const Weight& weight) {
    std::array<Vec<T>, lanes<T>> products{};
#pragma GCC unroll 16
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      for (size_t tap = 0; tap < taps; tap += lanes<T>) {
        products[lane] += weight(lane, tap) * load(samples + starts[lane] + tap);
      }
    }
    return sums(products);
  }

  // For each fraction: its weights, and their change to the next one's.
  static Table<T> tabulate() {
    Table<T> table(fractions + 1, 2 * taps);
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
  Buffer<T> blends_, floors_, ceilings_;
  size_t count_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
