// Curves in t f, the number of cycles that a wave has travelled.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Knot k is at (k / 2)² cycles, close together where the signal is strong.
template <class T>
Vec<T> knot_position(Vec<T> cycles) {
  return 2 * sqrt(cycles);
}

// Interpolates between knots. The last stands for all beyond it.
template <class T>
Vec<T> curve_at(std::span<const T> knots, Vec<T> cycles) {
  const Vec<T> position =
      min(knot_position<T>(cycles), broadcast(static_cast<T>(knots.size() - 1)));
  const auto before = __builtin_convertvector(position, Vec<Integer<T>>);
  const auto after = min(before + 1, broadcast(static_cast<Integer<T>>(knots.size() - 1)));
  const Vec<T> low = generate<T>([&](size_t lane) { return knots[before[lane]]; });
  const Vec<T> high = generate<T>([&](size_t lane) { return knots[after[lane]]; });
  return low + (position - __builtin_convertvector(before, Vec<T>)) * (high - low);
}

}  // namespace BORGA_ISA
}  // namespace borga
