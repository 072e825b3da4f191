// Sums over a window that slides along one sequence.
#pragma once

#include <algorithm>

#include "core/simd/lane_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Nothing is ever subtracted, so a quiet stretch keeps its precision after a loud one. Write
// `values()`, then read the result of `sum`.
template <class T>
class RunningSum {
 public:
  RunningSum(size_t capacity, double width)
      : aperture_(capacity, width),
        margin_(padded<T>(aperture_.reach) + padded<T>(1)),
        values_(padded<T>(capacity) + 2 * margin_ + 4 * lanes<T>),
        sums_(values_.size() / lanes<T>) {}

  // Room for `capacity` values, padded to whole vectors.
  T* values() { return values_.data() + margin_; }

  // The sum about each of the first `count` values. Those beyond count as zero.
  const T* sum(size_t count) {
    std::fill_n(values() + count, margin_ + 4 * lanes<T>, T(0));
    // Windows start here, so that loads are aligned. The first few are not wanted.
    const T* const first = values() - round_up(aperture_.reach, lanes<T>);
    const size_t unwanted = values() - aperture_.reach - first;
    const size_t width = aperture_.width();
    const auto sums = std::span(sums_).first((unwanted + count) / lanes<T> + 2);
    if (width < lanes<T>) {
      std::ranges::fill(sums, Vec<T>{});
    } else {
      window_sums<T>([first](size_t i) { return load(first + i * lanes<T>); }, width / lanes<T>,
                     sums);
    }
    const T fraction = aperture_.fraction;
    std::array<Vec<T>, lanes<T>> later{};
    for (size_t i = sums.size(); i-- > 0;) {
      const T* const window = first + i * lanes<T>;
      const Vec<T> whole = fill_in<lanes<T> / 2>(sums[i], window, width, later);
      sums[i] =
          fraction == 0 ? whole : whole + fraction * (load(window - 1) + load(window + width));
    }
    return reinterpret_cast<const T*>(sums_.data()) + unwanted;
  }

  // How many of the `count` values the windows about `index` and its successors cover.
  Vec<T> coverage(size_t index, size_t count) const {
    const Vec<T> reach = broadcast(static_cast<T>(aperture_.reach) + aperture_.fraction);
    const Vec<T> before = iota<T>(index);
    const Vec<T> after = max(static_cast<T>(count - 1) - before, Vec<T>{});
    return min(before, reach) + 1 + min(after, reach);
  }

  // The first index, and one past the last, whose windows lie wholly among `count` values.
  std::pair<size_t, size_t> covered_whole(size_t count) const {
    return {aperture_.reach + 1, count - std::min(count, aperture_.reach + 1)};
  }

 private:
  // From sums of one value in every 2 × gap to sums of them all. `later` holds what each step was
  // given for the next vector of windows.
  template <size_t gap>
  static Vec<T> fill_in(Vec<T> sums, const T* window, size_t width,
                        std::array<Vec<T>, lanes<T>>& later) {
    if constexpr (gap == 0) {
      return sums;
    } else {
      sums +=
          shuffle(sums, std::exchange(later[gap], sums), [](size_t lane) { return lane + gap; });
      if ((width & gap) != 0) sums += load(window + width / (2 * gap) * (2 * gap));
      return fill_in<gap / 2>(sums, window, width, later);
    }
  }

  Aperture<T> aperture_;
  size_t margin_;
  Buffer<T> values_;
  Buffer<Vec<T>> sums_;
};

}  // namespace BORGA_ISA
}  // namespace borga
