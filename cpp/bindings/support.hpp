// What every binding needs: checked views of NumPy arrays, and the call into a kernel.
//
// Python allocates every result, and words the errors that users see. The checks here are what
// keeps a kernel inside its arrays if Python gets a size wrong.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>
#include <cstdint>

#include "core/arrays.hpp"
#include "core/parallel.hpp"
#include "core/simd/isa.hpp"
#include "kernels/gabor/gabor_frame.hpp"
#include "kernels/traces/not_finite.hpp"

namespace borga {

namespace py = pybind11;
using namespace py::literals;

using Array = const py::array&;

// Each adds one family of kernels to the module.
void bind_decon(py::module_& module);
void bind_emd(py::module_& module);
void bind_filters(py::module_& module);
void bind_gabor(py::module_& module);
void bind_ground_roll(py::module_& module);
void bind_moveout(py::module_& module);
void bind_patches(py::module_& module);
void bind_radon(py::module_& module);
void bind_segy(py::module_& module);
void bind_slices(py::module_& module);
void bind_statics(py::module_& module);
void bind_traces(py::module_& module);

// Raises ValueError, which names what was `needed`.
void require(bool met, const char* needed);

// An array as rows along its last axis. Use a const T for input.
template <class T>
Matrix<T> rows(Array array) {
  using Exact = py::array_t<std::remove_const_t<T>, py::array::c_style>;
  require(py::isinstance<Exact>(array), "contiguous arrays of the right types");
  require(std::is_const_v<T> || array.writeable(), "results that can be written");
  require(reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) == 0, "aligned arrays");
  const auto columns = static_cast<size_t>(array.ndim() > 0 ? array.shape(array.ndim() - 1) : 1);
  const auto size = static_cast<size_t>(array.size());
  return {static_cast<T*>(const_cast<void*>(array.data())), size / std::max<size_t>(columns, 1),
          columns};
}

// The same, with this many rows and columns.
template <class T>
Matrix<T> rows(Array array, size_t count, size_t columns) {
  const Matrix<T> matrix = rows<T>(array);
  require(matrix.rows == count && matrix.columns == columns, "arrays whose shapes agree");
  return matrix;
}

template <class T, class Other>
Matrix<T> rows_like(Array array, Matrix<Other> other) {
  return rows<T>(array, other.rows, other.columns);
}

// Rows of at least one sample.
template <class T>
Matrix<T> traces(Array array) {
  const Matrix<T> matrix = rows<T>(array);
  require(matrix.columns > 0, "traces that have samples");
  return matrix;
}

// All of an array's values.
template <class T>
std::span<T> values(Array array) {
  return {rows<T>(array).data, static_cast<size_t>(array.size())};
}

template <class T>
std::span<T> values(Array array, size_t count) {
  require(static_cast<size_t>(array.size()) == count, "arrays whose sizes agree");
  return values<T>(array);
}

// So many numbers, none a NaN or an infinity.
std::span<const double> finite_values(Array array, size_t count);

// Where each gather of so many traces starts, and the last one ends.
std::span<const std::int64_t> gather_bounds(Array array, size_t traces);

// Refuses spectra of this many bins unless they are those of padded traces of this many samples.
void require_padded_bins(size_t bins, size_t samples);

// One filter a row, on the bins of such spectra.
template <class T>
Matrix<const T> filters(Array array, size_t samples) {
  const auto responses = rows<const T>(array);
  require(responses.rows > 0, "at least one filter");
  require_padded_bins(responses.columns, samples);
  return responses;
}

// Traces that these windows cover.
template <class T>
Matrix<T> traces_under(Array array, const GaborFrame& frame) {
  const Matrix<T> matrix = traces<T>(array);
  require(frame.lead() + matrix.columns <= frame.span(), "windows that cover the traces");
  return matrix;
}

// A gain for each bin: one row for all of the windows, or one for each.
template <class T>
Matrix<const T> passbands_of(Array array, const GaborFrame& frame) {
  const bool shared = rows<const T>(array).rows == 1;
  return rows<const T>(array, shared ? 1 : frame.count, frame.bins());
}

// A running window's length in samples.
double window_length(double samples);

[[noreturn]] void report_not_finite(Array data, const NotFinite& error);
void poll_signals();

// Calls binding.operator()<isa, T>(), where T is the precision of `data`, real or complex.
template <class Binding>
auto dispatch(Array data, const Binding& binding) {
  const bool single = data.itemsize() == (data.dtype().kind() == 'c' ? 8 : 4);
  try {
    return with_active_isa([&]<Isa isa>() {
      return single ? binding.template operator()<isa, float>()
                    : binding.template operator()<isa, double>();
    });
  } catch (const NotFinite& error) {
    report_not_finite(data, error);
  }
}

// Calls a kernel without the GIL. Its arguments are made first, while the GIL is still held.
template <class Result, class... Parameters>
Result run(Result (*kernel)(Parameters...), std::type_identity_t<Parameters>... arguments) {
  const py::gil_scoped_release released;
  set_interrupt_poll(poll_signals);
  return kernel(arguments...);
}

}  // namespace borga
