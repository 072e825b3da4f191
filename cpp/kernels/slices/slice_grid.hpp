#pragma once

#include <cmath>

#include "core/fft/fft.hpp"

namespace borga {

// Borga slices whose centres divide 0 Hz to Nyquist evenly. Each is as wide as their spacing.
struct SliceGrid {
  size_t length;     // of a padded trace
  size_t divisions;  // so slice k lies at k / divisions of Nyquist
  size_t first;      // the slices in use
  size_t count;

  // A Gaussian is cut off this many widths from its centre, where it is 89 dB down.
  static constexpr double reach = 3.2;

  // In FFT bins.
  double spacing() const {
    return static_cast<double>(length) / static_cast<double>(2 * divisions);
  }

  // How many complex samples hold a slice of the padded trace, with room for a changed one to
  // spread.
  size_t points() const {
    return fast_length(static_cast<size_t>(2 * (reach + 0.5) * spacing()) + 2);
  }
};

}  // namespace borga
