#include "bindings/support.hpp"

#include <string>

namespace borga {

void* checked_data(const py::array& array, char kind, size_t item_size, bool written) {
  // Not array.dtype(): reference counts must not change without the GIL.
  const auto* type =
      py::detail::array_descriptor2_proxy(py::detail::array_proxy(array.ptr())->descr);
  if (type->kind != kind || static_cast<size_t>(type->elsize) != item_size ||
      (array.flags() & py::array::c_style) == 0 || (written && !array.writeable())) {
    throw std::invalid_argument("a kernel was given an array of the wrong type or layout");
  }
  return const_cast<void*>(array.data());
}

void report_not_finite(const py::array& data, const NotFinite& error) {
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
