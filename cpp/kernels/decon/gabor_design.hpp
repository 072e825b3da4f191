#pragma once

#include "kernels/gabor/gabor_frame.hpp"

namespace borga {

enum class Smoothing { fit, hyperbolic, boxcar };

// How a Gabor deconvolution designs its operators. Times are counted in window widths and
// frequencies in cycles a width, so the kernels' constants hold at any scale.
//
// Operators are smooth, so they are designed on a coarser grid than the transform's: a column for
// every other bin, and a row for each `group` of windows.
struct GaborDesign {
  GaborFrame frame;
  std::size_t group;
  double interval;  // between samples
  double start;     // the time of the first sample
  double frequency_smoothing;
  double time_smoothing;
  double stability;  // a fraction of the peak amplitude
  double noise_weight;
  bool minimum_phase;
  double inverse_q;               // zero where Q is to be estimated
  double reference_frequency;     // zero where the drift is to be left
  std::vector<double> passbands;  // a gain for each bin: one row for all windows, or one for each

  const double* passband(std::size_t window) const {
    return &passbands[window * frame.bins() % passbands.size()];
  }
  std::size_t rows() const { return (frame.count + group - 1) / group; }
  std::size_t columns() const { return frame.length() / 4 + 1; }
  double row_interval() const { return interval * static_cast<double>(group * frame.step); }
  double column_interval() const { return 2 / (interval * static_cast<double>(frame.length())); }
  double window_time(std::size_t index) const {
    return start + interval * static_cast<double>(frame.centre(index));
  }
  double row_time(std::size_t row) const {
    return (window_time(row * group) + window_time((row + 1) * group - 1)) / 2;
  }
};

}  // namespace borga
