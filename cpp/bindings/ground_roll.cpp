#include "bindings/support.hpp"
#include "kernels/ground_roll/fits.hpp"
#include "kernels/ground_roll/spread.hpp"

namespace borga {
namespace {

// Rows of whole frames, which fill whole vectors on any CPU.
template <class T>
Matrix<T> whole_frames(Array array) {
  const Matrix<T> matrix = traces<T>(array);
  require(matrix.columns % cell_bins == 0, "rows of whole frames");
  return matrix;
}

template <class T>
Matrix<T> cells_of(Array cells, size_t traces, size_t hop) {
  require(hop > 0, "a hop of at least one sample");
  return rows<T>(cells, traces, whole_frames<T>(cells).columns);
}

// Rows of indices below `end`.
Matrix<const std::int64_t> indices(Array array, size_t end) {
  for (const std::int64_t index : values<const std::int64_t>(array)) {
    require(index >= 0 && static_cast<size_t>(index) < end, "indices within their arrays");
  }
  return traces<const std::int64_t>(array);
}

TraceWindows trace_windows(Array members, Array positions, size_t traces) {
  const TraceWindows windows{indices(members, traces), values<const double>(positions, traces)};
  for (const double position : windows.positions)
    require(std::isfinite(position), "finite positions");
  for (size_t window = 0; window < windows.members.rows; ++window) {
    require(std::ranges::is_sorted(windows.positions_in(window)), "positions that rise");
  }
  return windows;
}

// A result with one row for each trace of each window.
template <class T>
Matrix<std::complex<T>> by_member(Array array, TraceWindows windows, size_t columns) {
  return rows<std::complex<T>>(array, windows.members.rows * windows.members.columns, columns);
}

}  // namespace

void bind_ground_roll(py::module_& module) {
  module.attr("CELL_BINS") = cell_bins;
  module.attr("HOPS_A_FRAME") = hops_a_frame;
  module.attr("LEADING_HOPS") = leading_hops;
  module.attr("FIRST_GUIDE_BIN") = first_guide_bin;

  module.def(
      "to_cells",
      [](Array data, size_t hop, Array cells, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(to_cells<isa, T>, input, hop, cells_of<std::complex<T>>(cells, input.rows, hop),
              threads);
        });
      },
      "data"_a, "hop"_a, "cells"_a, "threads"_a);

  module.def(
      "from_cells",
      [](Array cells, size_t hop, Array data, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto output = traces<T>(data);
          run(from_cells<isa, T>, cells_of<const std::complex<T>>(cells, output.rows, hop), hop,
              output, threads);
        });
      },
      "cells"_a, "hop"_a, "data"_a, "threads"_a);

  module.def(
      "cell_powers",
      [](Array cells, double floor, Array powers, int threads) {
        dispatch(cells, [&]<Isa isa, class T>() {
          const auto input = whole_frames<const std::complex<T>>(cells);
          run(cell_powers<isa, T>, input, floor, rows_like<T>(powers, input), threads);
        });
      },
      "cells"_a, "floor"_a, "powers"_a, "threads"_a);

  module.def(
      "blend_windows",
      [](Array parts, Array members, Array starts, Array blended, int threads) {
        dispatch(parts, [&]<Isa isa, class T>() {
          const auto output = whole_frames<T>(blended);
          const auto windows = indices(members, output.rows);
          const auto firsts = values<const std::int64_t>(starts, windows.rows);
          for (const std::int64_t first : firsts)
            require(first >= 0 && first % cell_bins == 0, "starts at whole frames");
          run(blend_windows<isa, T>,
              rows<const T>(parts, windows.rows * windows.columns, output.columns), windows, firsts,
              output, threads);
        });
      },
      "parts"_a, "members"_a, "starts"_a, "blended"_a, "threads"_a);

  module.def(
      "lateral_median",
      [](Array data, size_t reach, Array medians) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(input.rows > 0, "at least one trace");
          run(lateral_median<isa, T>, input, reach, rows_like<T>(medians, input));
        });
      },
      "data"_a, "reach"_a, "medians"_a);

  module.def(
      "clean_spectra",
      [](Array powers, Array strength, Array blocks, double least_strength, double low_quantile,
         double high_quantile, Array logs, int threads) {
        dispatch(powers, [&]<Isa isa, class T>() {
          const auto input = whole_frames<const T>(powers);
          const size_t frames = input.columns / cell_bins;
          require(input.rows > 0, "at least one trace");
          require(0 <= low_quantile && low_quantile <= high_quantile && high_quantile < 1,
                  "quantiles that rise from 0 to under 1");
          const CleanCells clean{indices(blocks, frames), least_strength, low_quantile,
                                 high_quantile};
          run(clean_spectra<isa, T>, input, rows<const T>(strength, input.rows, frames), clean,
              rows<double>(logs, clean.blocks.rows, cell_bins), threads);
        });
      },
      "powers"_a, "strength"_a, "blocks"_a, "least_strength"_a, "low_quantile"_a, "high_quantile"_a,
      "logs"_a, "threads"_a);

  module.def(
      "fit_reflections",
      [](Array cells, Array powers, Array levels, Array first_frames, Array steepest, int rounds,
         Array noise, Array predictions, Array members, Array positions, int threads) {
        dispatch(cells, [&]<Isa isa, class T>() {
          const auto input = whole_frames<const std::complex<T>>(cells);
          const TraceWindows windows = trace_windows(members, positions, input.rows);
          const size_t count = windows.members.rows;
          const auto firsts = values<const std::int64_t>(first_frames, count);
          for (const std::int64_t first : firsts) require(first >= 0, "first frames from zero on");
          const auto dips = values<const double>(steepest, count);
          for (const double dip : dips)
            require(dip > 0 && std::isfinite(dip), "finite dips above zero");
          const ReflectionFit<T> fit{input,
                                     rows_like<const T>(powers, input),
                                     rows<const T>(levels, count, input.columns),
                                     firsts,
                                     dips,
                                     rounds,
                                     by_member<T>(noise, windows, input.columns),
                                     predictions.size() == 0
                                         ? Matrix<std::complex<T>>{}
                                         : by_member<T>(predictions, windows, input.columns)};
          run(fit_reflections<isa, T>, fit, windows, threads);
        });
      },
      "cells"_a, "powers"_a, "levels"_a, "first_frames"_a, "steepest"_a, "rounds"_a, "noise"_a,
      "predictions"_a, "members"_a, "positions"_a, "threads"_a);

  module.def(
      "fit_surface_waves",
      [](Array spectra, Array powers, Array variances, double fastest, double slowest, Array waves,
         Array surprises, Array members, Array positions, int threads) {
        dispatch(spectra, [&]<Isa isa, class T>() {
          const auto input = whole_frames<const std::complex<T>>(spectra);
          const TraceWindows windows = trace_windows(members, positions, input.rows);
          require(0 < fastest && fastest <= slowest && std::isfinite(slowest),
                  "wavenumbers that rise from above zero");
          const SurfaceWaveFit<T> fit{input,
                                      rows_like<const T>(powers, input),
                                      rows_like<const T>(variances, input),
                                      fastest,
                                      slowest,
                                      by_member<T>(waves, windows, input.columns),
                                      by_member<T>(surprises, windows, input.columns)};
          run(fit_surface_waves<isa, T>, fit, windows, threads);
        });
      },
      "spectra"_a, "powers"_a, "variances"_a, "fastest"_a, "slowest"_a, "waves"_a, "surprises"_a,
      "members"_a, "positions"_a, "threads"_a);

  module.def(
      "turn_cells",
      [](Array cells, Array turns, Array turned, int threads) {
        dispatch(cells, [&]<Isa isa, class T>() {
          const auto input = whole_frames<const std::complex<T>>(cells);
          run(turn_cells<isa, T>, input,
              rows<const double>(turns, input.rows, input.columns / cell_bins),
              rows_like<std::complex<T>>(turned, input), threads);
        });
      },
      "cells"_a, "turns"_a, "turned"_a, "threads"_a);
}

}  // namespace borga
