// Curves in t f, the number of cycles that a wave has travelled.
#pragma once

#include <algorithm>
#include <cmath>

namespace borga {

// Knots are close together where the signal is strong.
inline double knot_cycles(int knot) { return knot * knot / 4.0; }

// The inverse, at t f.
inline double knot_position(double time, double frequency) {
  return 2 * std::sqrt(std::max(time, 0.0) * frequency);
}

}  // namespace borga
