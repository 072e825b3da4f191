// Curves in t f, the number of cycles that a wave has travelled.
#pragma once

#include <algorithm>
#include <cmath>

namespace borga {

// Knot k is at (k / 2)² cycles, close together where the signal is strong.
inline double knot_position(double time, double frequency) {
  return 2 * std::sqrt(std::max(time, 0.0) * frequency);
}

}  // namespace borga
