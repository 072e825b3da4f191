// What every binding needs: views of NumPy arrays, and the call into a kernel.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>

#include "core/arrays.hpp"
#include "core/parallel.hpp"
#include "core/simd/isa.hpp"
#include "kernels/traces/not_finite.hpp"

namespace borga {

namespace py = pybind11;
using namespace py::literals;

using Array = const py::array&;

// Each adds one family of kernels to the module.
void bind_emd(py::module_& module);
void bind_segy(py::module_& module);
void bind_filters(py::module_& module);
void bind_gabor(py::module_& module);
void bind_ground_roll(py::module_& module);
void bind_moveout(py::module_& module);
void bind_radon(py::module_& module);
void bind_slices(py::module_& module);

void* checked_data(const py::array& array, char kind, size_t item_size, bool written);

// The views below check type and layout, and need no GIL. Python allocates every result.
template <class T>
T* elements(const py::array& array) {
  constexpr char kind = std::is_floating_point_v<T> ? 'f'
                        : std::is_class_v<T>        ? 'c'
                        : std::is_signed_v<T>       ? 'i'
                                                    : 'u';
  return static_cast<T*>(checked_data(array, kind, sizeof(T), !std::is_const_v<T>));
}

// All of an array's values. Use a const T for input.
template <class T>
std::span<T> values(const py::array& array) {
  return {elements<T>(array), static_cast<size_t>(array.size())};
}

// An array as rows along its last axis.
template <class T>
Matrix<T> rows(const py::array& array) {
  const auto columns = static_cast<size_t>(array.shape(array.ndim() - 1));
  return {elements<T>(array), columns == 0 ? 0 : array.size() / columns, columns};
}

[[noreturn]] void report_not_finite(const py::array& data, const NotFinite& error);
void poll_signals();

// Calls kernel.operator()<isa, T>() without the GIL. T is the precision of `data`, real or complex.
template <class Kernel>
void run(const py::array& data, const Kernel& kernel) {
  const bool single = data.itemsize() == (data.dtype().kind() == 'c' ? 8 : 4);
  try {
    const py::gil_scoped_release released;
    set_interrupt_poll(poll_signals);
    with_active_isa([&]<Isa isa>() {
      if (single) {
        kernel.template operator()<isa, float>();
      } else {
        kernel.template operator()<isa, double>();
      }
    });
  } catch (const NotFinite& error) {
    report_not_finite(data, error);
  }
}

}  // namespace borga
