// A running mean of one sequence a lane.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Fills `means` from value(i), over the odd number of points nearest to `width`, or those of them
// that exist. Nothing is subtracted, so weak values keep their precision beside strong ones.
template <class T, class Value>
void running_mean(const Value& value, double width, std::span<Vec<T>> means) {
  const size_t count = means.size();
  const auto reach = static_cast<size_t>(std::min(width / 2, static_cast<double>(count)));
  const size_t span = 2 * reach + 1;
  const auto shifted = [&](size_t i) { return i - reach < count ? value(i - reach) : Vec<T>{}; };
  // Each sum is the end of one block and the start of the next.
  for (size_t block = 0; block < count; block += span) {
    Vec<T> total{};
    for (size_t i = block + span; i-- > block;) {
      total += shifted(i);
      if (i < count) means[i] = total;
    }
    total = Vec<T>{};
    for (size_t i = block; i < std::min(block + span, count); ++i) {
      const size_t points = std::min(i, reach) + std::min(count - i, reach + 1);
      means[i] = (means[i] + total) * (1 / static_cast<T>(points));
      total += shifted(i + span);
    }
  }
}

}  // namespace BORGA_ISA
}  // namespace borga
