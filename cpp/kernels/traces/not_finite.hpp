#pragma once

#include <cstddef>
#include <exception>

namespace borga {

// A trace holds a NaN or an infinity. The bindings turn this into a message that names the trace.
struct NotFinite : std::exception {
  NotFinite(std::size_t row, std::size_t sample) : row(row), sample(sample) {}

  std::size_t row;
  std::size_t sample;
};

}  // namespace borga
