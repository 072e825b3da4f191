// Running sums and means of one sequence a lane.
#pragma once

#include <algorithm>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// sums[i] = value(i) + ... + value(i + span - 1), for a span of one or more. Nothing is subtracted,
// so weak values keep their precision beside strong ones: the values are cut into blocks of that
// span, and each sum is the end of one block and the start of the next.
template <class T, class Value>
void window_sums(const Value& value, size_t span, std::span<Vec<T>> sums) {
  for (size_t block = 0; block < sums.size(); block += span) {
    const size_t end = std::min(block + span, sums.size());
    Vec<T> total{};
    for (size_t i = block + span; i-- > end;) total += value(i);
    for (size_t i = end; i-- > block;) sums[i] = total += value(i);
    total = Vec<T>{};
    for (size_t i = block + 1; i < end; ++i) sums[i] += total += value(i + span - 1);
  }
}

// Fills `means` from value(i), over the odd number of points nearest to `width`, or those of them
// that exist.
template <class T, class Value>
void running_mean(const Value& value, double width, std::span<Vec<T>> means) {
  const size_t count = means.size();
  const auto reach = static_cast<size_t>(std::min(width / 2, static_cast<double>(count)));
  const auto centred = [&](size_t i) { return i - reach < count ? value(i - reach) : Vec<T>{}; };
  window_sums<T>(centred, 2 * reach + 1, means);
  const T usual = 1 / static_cast<T>(2 * reach + 1);
  for (size_t i = 0; i < count; ++i) {
    const size_t points = std::min(i, reach) + std::min(count - i, reach + 1);
    means[i] *= points > 2 * reach ? usual : 1 / static_cast<T>(points);
  }
}

// A centred window whose two ends may cover part of a value.
template <class T>
struct Aperture {
  Aperture(size_t count, double width) {
    const double exact = std::clamp((width - 1) / 2, 0.0, static_cast<double>(count));
    reach = static_cast<size_t>(exact);
    fraction = static_cast<T>(exact - static_cast<double>(reach));
  }

  size_t width() const { return 2 * reach + 1; }

  size_t reach;  // in whole values
  T fraction;    // of the next one
};

// Sums over such a window. Values beyond the ends count as zero.
template <class T>
class LaneSums {
 public:
  LaneSums(size_t count, double width)
      : aperture_(count, width), values_(count + 2 * (aperture_.reach + 1)), sums_(count) {}

  // Takes value(i) for each index.
  template <class Value>
  void read(const Value& value) {
    Vec<T>* const first = &values_[1];
    Vec<T>* const values = first + aperture_.reach;
    for (size_t i = 0, count = sums_.size(); i < count; ++i) values[i] = value(i);
    window_sums<T>([first](size_t i) { return first[i]; }, aperture_.width(), sums_);
  }

  Vec<T> operator[](size_t i) const {
    return sums_[i] + aperture_.fraction * (values_[i] + values_[i + aperture_.width() + 1]);
  }

 private:
  Aperture<T> aperture_;
  Buffer<Vec<T>> values_, sums_;
};

}  // namespace BORGA_ISA
}  // namespace borga
