#include "bindings/support.hpp"

#include <string>

#include "core/fft/fft.hpp"

namespace borga {

void require(bool met, const char* needed) {
  if (!met) throw py::value_error(std::string("a kernel needs ") + needed);
}

std::span<const double> finite_values(Array array, size_t count) {
  const auto numbers = values<const double>(array, count);
  require(std::ranges::all_of(numbers, [](double each) { return std::isfinite(each); }),
          "finite numbers");
  return numbers;
}

std::span<const std::int64_t> gather_bounds(Array array, size_t traces) {
  const auto bounds = values<const std::int64_t>(array);
  require(bounds.size() > 1 && bounds.front() == 0 && std::cmp_equal(bounds.back(), traces) &&
              std::ranges::is_sorted(bounds),
          "bounds that rise from the first trace to the last");
  return bounds;
}

void require_padded_bins(size_t bins, size_t samples) {
  require(bins > 1 && is_fast_length(2 * (bins - 1)) && 2 * (bins - 1) >= samples,
          "the bins of a fast FFT that is no shorter than the traces");
}

double window_length(double samples) {
  require(samples >= 1, "a window of at least one sample");
  return samples;
}

void report_not_finite(Array data, const NotFinite& error) {
  std::string trace = data.ndim() > 1 ? "" : "0";
  size_t rest = error.row;
  for (py::ssize_t axis = data.ndim() - 2; axis >= 0; --axis) {
    trace.insert(0, (axis > 0 ? ", " : "") + std::to_string(rest % data.shape(axis)));
    rest /= data.shape(axis);
  }
  if (data.ndim() > 2) trace = "(" + trace + ")";
  throw py::value_error("data holds a NaN or infinity in trace " + trace + ", at sample " +
                        std::to_string(error.sample) +
                        " (counting from 0); zero that trace or drop it");
}

void poll_signals() {
  const py::gil_scoped_acquire acquired;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace borga
