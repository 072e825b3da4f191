#pragma once

#include "core/simd/vector_math.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// The noise of each cell, as a geometric mean over its neighbours in time and frequency.
//
// A window that is noisier than that mean may hold a spike, the start of a noisy stretch, or a
// sharp event such as that at the source. It keeps a level of its own only as far as its highest
// frequencies, or the windows on one side of it, bear that out.
template <class T>
class NoiseField {
 public:
  NoiseField(size_t groups, size_t bins)
      : groups_(groups),
        bins_(bins),
        cover_(groups * lanes<T> + 2 * reach),
        logs_(bins, cover_.size()),
        own_(groups * bins),
        both_sides_(groups * bins),
        one_side_(groups * bins),
        highest_(groups) {}

  std::span<T> cover() { return std::span(cover_).subspan(reach, groups_ * lanes<T>); }

  void note(size_t cell, Vec<T> power) {
    const size_t first = reach + cell / bins_ * lanes<T>;
    const Vec<T> weight = load(&cover_[first]);
    own_[cell] = log(power / (weight + T(1e-6)) + least);
    store(logs_[cell % bins_] + first, weight * own_[cell]);
  }

  void pool() {
    for (size_t group = 0; group < groups_; ++group) {
      const auto [early, middle, late] = in_time(&cover_[group * lanes<T>]);
      const Vec<T> scale = 1 / (early + middle + late + T(1e-12));
      // A side that is mostly muted counts as silent.
      const Vec<T> spare = (early + middle + late) / 20 + T(1e-12);
      const Vec<T> back = 1 / max(early, spare), on = 1 / max(late, spare);
      const Vec<T> silent = log(broadcast(least));
      for (size_t bin = 0; bin < bins_; ++bin) {
        const auto [before, own, after] = in_time(logs_[bin] + group * lanes<T>);
        both_sides_[group * bins_ + bin] = (before + own + after) * scale;
        one_side_[group * bins_ + bin] =
            max(early > spare ? before * back : silent, late > spare ? after * on : silent);
      }
      highest_[group] = in_frequency(own_, group * bins_ + bins_ - 1 - bins_ / 8);
    }
  }

  Vec<T> at(size_t cell) const {
    const Vec<T> borne_out = max(in_frequency(one_side_, cell) - chance, highest_[cell / bins_]);
    const Vec<T> own = min(in_frequency(own_, cell), borne_out) - chance;
    // Swell and hum fill only a bin or two, but last.
    const Vec<T> lasting = max(in_frequency(both_sides_, cell), both_sides_[cell] - chance);
    const Vec<T> level = exp(max(lasting, own));
    return level * load(&cover_[reach + cell / bins_ * lanes<T>]) + least;
  }

 private:
  // In windows. More is steadier, and follows a change in the noise less closely.
  static constexpr size_t reach = 4;
  // The logarithm of how far one window's level strays by itself.
  static constexpr T chance = 0.45;
  // Far below the rounding error of a patch whose peak is one.
  static constexpr T least = 1e-17;

  Vec<T> in_frequency(const Series<T>& logs, size_t cell) const {
    const size_t bin = cell % bins_;
    const Vec<T>* const row = &logs[cell - bin];
    const auto pair = [&](size_t step) {
      return row[bin - std::min(bin, step)] + row[std::min(bin + step, bins_ - 1)];
    };
    return (3 * row[bin] + 2 * pair(1) + pair(2)) / 9;
  }

  // The earlier windows, the middle one and the later ones, under a triangle.
  static std::array<Vec<T>, 3> in_time(const T* first) {
    std::array<Vec<T>, 3> sums{Vec<T>{}, T(reach + 1) * load(first + reach), Vec<T>{}};
    for (size_t i = 0; i < reach; ++i) {
      sums[0] += T(i + 1) * load(first + i);
      sums[2] += T(i + 1) * load(first + 2 * reach - i);
    }
    return sums;
  }

  size_t groups_, bins_;
  std::vector<T> cover_;
  Table<T> logs_;
  Series<T> own_, both_sides_, one_side_, highest_;
};

}  // namespace BORGA_ISA
}  // namespace borga
