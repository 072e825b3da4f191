#pragma once

#include <cstddef>
#include <vector>

namespace borga {

// The windows that cut a trace into pieces. Window j is centred on sample origin + j × step.
struct GaborFrame {
  std::vector<double> window;  // as long as the FFT, and centred on length / 2
  std::size_t origin;
  std::size_t step;
  std::size_t count;

  std::size_t length() const { return window.size(); }
  std::size_t bins() const { return length() / 2 + 1; }
  std::size_t centre(std::size_t index) const { return origin + index * step; }
  // How many samples the windows cover, and how many of those come before the trace.
  std::size_t span() const { return (count - 1) * step + length(); }
  std::size_t lead() const { return length() / 2 - origin; }
};

}  // namespace borga
