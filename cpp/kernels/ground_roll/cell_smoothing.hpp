#pragma once

#include <algorithm>

#include "core/simd/vectors.hpp"
#include "kernels/ground_roll/cells.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Averages one row of cells in place, with weights 1, 2, 1 across frames and across bins.
template <class T>
void smooth_cells(T* values, size_t frames) {
  constexpr size_t width = lanes<T>;
  constexpr size_t count = cell_bins / width;
  std::array<Vec<T>, count> previous;
  for (size_t k = 0; k < count; ++k) previous[k] = load(values + k * width);
  for (size_t frame = 0; frame < frames; ++frame, values += cell_bins) {
    const T* const next = frame + 1 < frames ? values + cell_bins : values;
    // The outer two repeat the first and the last bin.
    std::array<Vec<T>, count + 2> sums;
    for (size_t k = 0; k < count; ++k) {
      const Vec<T> here = load(values + k * width);
      sums[k + 1] = std::exchange(previous[k], here) + 2 * here + load(next + k * width);
    }
    sums.front() = reverse(sums[1]);
    sums.back() = reverse(sums[count]);
    for (size_t k = 0; k < count; ++k) {
      const auto below = shuffle(sums[k], sums[k + 1], [](size_t i) { return i + width - 1; });
      const auto above = shuffle(sums[k + 1], sums[k + 2], [](size_t i) { return i + 1; });
      store(values + k * width, (below + 2 * sums[k + 1] + above) / 16);
    }
  }
}

}  // namespace BORGA_ISA
}  // namespace borga
