#include "bindings/support.hpp"
#include "kernels/slices/borga_transform.hpp"
#include "kernels/slices/cmp_noise.hpp"
#include "kernels/slices/high_amplitudes.hpp"
#include "kernels/slices/whiten.hpp"

namespace borga {

void bind_slices(py::module_& module) {
  py::class_<SliceGrid>(module, "SliceGrid")
      .def(py::init<size_t, size_t, size_t, size_t>(), "length"_a, "divisions"_a, "first"_a,
           "count"_a)
      .def_readonly("length", &SliceGrid::length)
      .def_readonly("divisions", &SliceGrid::divisions)
      .def_readonly("first", &SliceGrid::first)
      .def_readonly("count", &SliceGrid::count)
      .def("cells", &SliceGrid::cells);

  module.def(
      "borga_transform",
      [](Array data, Array slices, Array windows, int threads) {
        run(data, [&]<Isa isa, class T>() {
          borga_transform<isa>(rows<const T>(data), rows<T>(slices), rows<const T>(windows),
                               threads);
        });
      },
      "data"_a, "slices"_a, "windows"_a, "threads"_a);

  module.def(
      "whiten",
      [](Array data, Array output, SliceGrid grid, Array response, double window,
         bool preserve_amplitude, int threads) {
        run(data, [&]<Isa isa, class T>() {
          whiten<isa>(rows<const T>(data), rows<T>(output), grid, values<const T>(response), window,
                      preserve_amplitude, threads);
        });
      },
      "data"_a, "output"_a, "grid"_a, "response"_a, "window"_a, "preserve_amplitude"_a,
      "threads"_a);

  module.def(
      "high_envelopes",
      [](Array data, Array noise, SliceGrid grid, size_t rank, double scale, int threads) {
        run(data, [&]<Isa isa, class T>() {
          high_envelopes<isa>(rows<const T>(data), rows<T>(noise), grid, {rank, scale}, threads);
        });
      },
      "data"_a, "noise"_a, "grid"_a, "rank"_a, "scale"_a, "threads"_a);

  module.def(
      "high_samples",
      [](Array data, Array noise, Array windows, size_t rank, double scale, int threads) {
        run(data, [&]<Isa isa, class T>() {
          high_samples<isa>(rows<const T>(data), rows<T>(noise), rows<const T>(windows),
                            {rank, scale}, threads);
        });
      },
      "data"_a, "noise"_a, "windows"_a, "rank"_a, "scale"_a, "threads"_a);

  module.def(
      "cmp_noise",
      [](Array data, Array noise, Array offsets, SliceGrid grid, size_t neighbours,
         double tolerance, double threshold, bool greedy, int threads) {
        run(data, [&]<Isa isa, class T>() {
          cmp_noise<isa>(rows<const T>(data), rows<T>(noise), values<const double>(offsets), grid,
                         {neighbours, tolerance, threshold, greedy}, threads);
        });
      },
      "data"_a, "noise"_a, "offsets"_a, "grid"_a, "neighbours"_a, "tolerance"_a, "threshold"_a,
      "greedy"_a, "threads"_a);
}

}  // namespace borga
