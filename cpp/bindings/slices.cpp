#include "bindings/support.hpp"
#include "kernels/slices/borga_transform.hpp"
#include "kernels/slices/cmp_noise.hpp"
#include "kernels/slices/high_amplitudes.hpp"
#include "kernels/slices/slice_envelopes.hpp"
#include "kernels/slices/whiten.hpp"

namespace borga {
namespace {

SliceGrid make_slice_grid(size_t length, size_t divisions, size_t first, size_t count) {
  require(is_fast_length(length), "a fast FFT length");
  require(divisions > 0 && count > 0 && first <= divisions && count - 1 <= divisions - first,
          "slices between 0 Hz and Nyquist");
  return {length, divisions, first, count};
}

template <class T>
Matrix<const T> traces_on(Array data, SliceGrid grid) {
  const auto input = traces<const T>(data);
  require(input.columns <= grid.length, "traces no longer than their grid");
  return input;
}

Cutoff cutoff_among(size_t slices, size_t rank, double scale) {
  require(rank < slices, "a rank among the slices");
  return {rank, scale};
}

}  // namespace

void bind_slices(py::module_& module) {
  py::class_<SliceGrid>(module, "SliceGrid")
      .def(py::init(&make_slice_grid), "length"_a, "divisions"_a, "first"_a, "count"_a)
      .def_readonly("length", &SliceGrid::length)
      .def_readonly("divisions", &SliceGrid::divisions)
      .def_readonly("first", &SliceGrid::first)
      .def_readonly("count", &SliceGrid::count)
      .def("points", &SliceGrid::points);

  module.def(
      "borga_transform",
      [](Array data, Array slices, Array windows, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto bank = filters<T>(windows, input.columns);
          run(borga_transform<isa, T>, input,
              rows<T>(slices, input.rows * bank.rows, input.columns), bank, threads);
        });
      },
      "data"_a, "slices"_a, "windows"_a, "threads"_a);

  module.def(
      "slice_envelopes",
      [](Array data, Array envelopes, Array windows, Array places, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto bank = filters<T>(windows, input.columns);
          const auto output = rows<T>(envelopes, input.rows, rows<T>(envelopes).columns);
          const auto chosen = values<const std::int64_t>(places, bank.rows);
          require(std::ranges::all_of(
                      chosen, [&](size_t place) { return place < output.columns / input.columns; }),
                  "places among the envelopes");
          run(slice_envelopes<isa, T>, input, output, bank, chosen, threads);
        });
      },
      "data"_a, "envelopes"_a, "windows"_a, "places"_a, "threads"_a);

  module.def(
      "whiten",
      [](Array data, Array output, SliceGrid grid, Array response, double window,
         bool preserve_amplitude, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_on<T>(data, grid);
          run(whiten<isa, T>, input, rows_like<T>(output, input), grid,
              values<const T>(response, grid.length / 2 + 1), window_length(window),
              preserve_amplitude, threads);
        });
      },
      "data"_a, "output"_a, "grid"_a, "response"_a, "window"_a, "preserve_amplitude"_a,
      "threads"_a);

  module.def(
      "high_envelopes",
      [](Array data, Array noise, SliceGrid grid, size_t rank, double scale, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_on<T>(data, grid);
          run(high_envelopes<isa, T>, input, rows_like<T>(noise, input), grid,
              cutoff_among(grid.count, rank, scale), threads);
        });
      },
      "data"_a, "noise"_a, "grid"_a, "rank"_a, "scale"_a, "threads"_a);

  module.attr("BACKGROUND_REACH") = background_reach;
  module.def(
      "unusual_envelopes",
      [](Array data, Array noise, size_t line_traces, SliceGrid grid, size_t rank, double scale,
         int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_on<T>(data, grid);
          require(line_traces > 0 && input.rows % line_traces == 0, "whole lines");
          run(unusual_envelopes<isa, T>, input, rows_like<T>(noise, input), line_traces, grid,
              cutoff_among(grid.count, rank, scale), threads);
        });
      },
      "data"_a, "noise"_a, "line_traces"_a, "grid"_a, "rank"_a, "scale"_a, "threads"_a);

  module.def(
      "high_samples",
      [](Array data, Array noise, Array windows, size_t rank, double scale, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto bank = filters<T>(windows, input.columns);
          run(high_samples<isa, T>, input, rows_like<T>(noise, input), bank,
              cutoff_among(bank.rows, rank, scale), threads);
        });
      },
      "data"_a, "noise"_a, "windows"_a, "rank"_a, "scale"_a, "threads"_a);

  module.def(
      "cmp_noise",
      [](Array data, Array noise, Array offsets, SliceGrid grid, size_t neighbours,
         double tolerance, double threshold, bool greedy, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_on<T>(data, grid);
          require(neighbours > 1 && neighbours < input.rows,
                  "more traces than neighbours, and two of those");
          run(cmp_noise<isa, T>, input, rows_like<T>(noise, input),
              values<const double>(offsets, input.rows), grid,
              {neighbours, tolerance, threshold, greedy}, threads);
        });
      },
      "data"_a, "noise"_a, "offsets"_a, "grid"_a, "neighbours"_a, "tolerance"_a, "threshold"_a,
      "greedy"_a, "threads"_a);
}

}  // namespace borga
