#include "bindings/support.hpp"
#include "kernels/ground_roll/fits.hpp"
#include "kernels/ground_roll/spread.hpp"

namespace borga {
namespace {

TraceWindows windows(Array members, Array positions) {
  return {rows<const std::int64_t>(members), values<const double>(positions)};
}

}  // namespace

void bind_ground_roll(py::module_& module) {
  module.def(
      "to_cells",
      [](Array data, size_t hop, Array cells, int threads) {
        run(data, [&]<Isa isa, class T>() {
          to_cells<isa>(rows<const T>(data), hop, rows<std::complex<T>>(cells), threads);
        });
      },
      "data"_a, "hop"_a, "cells"_a, "threads"_a);

  module.def(
      "from_cells",
      [](Array cells, size_t hop, Array data, int threads) {
        run(data, [&]<Isa isa, class T>() {
          from_cells<isa>(rows<const std::complex<T>>(cells), hop, rows<T>(data), threads);
        });
      },
      "cells"_a, "hop"_a, "data"_a, "threads"_a);

  module.def(
      "cell_powers",
      [](Array cells, double floor, Array powers, int threads) {
        run(cells, [&]<Isa isa, class T>() {
          cell_powers<isa>(rows<const std::complex<T>>(cells), floor, rows<T>(powers), threads);
        });
      },
      "cells"_a, "floor"_a, "powers"_a, "threads"_a);

  module.def(
      "blend_windows",
      [](Array parts, Array members, Array starts, Array blended, int threads) {
        run(parts, [&]<Isa isa, class T>() {
          blend_windows<isa>(rows<const T>(parts), rows<const std::int64_t>(members),
                             values<const std::int64_t>(starts), rows<T>(blended), threads);
        });
      },
      "parts"_a, "members"_a, "starts"_a, "blended"_a, "threads"_a);

  module.def(
      "lateral_median",
      [](Array data, size_t reach, Array medians) {
        run(data, [&]<Isa isa, class T>() {
          lateral_median<isa>(rows<const T>(data), reach, rows<T>(medians));
        });
      },
      "data"_a, "reach"_a, "medians"_a);

  module.def(
      "clean_spectra",
      [](Array powers, Array strength, Array blocks, double least_strength, double low_quantile,
         double high_quantile, Array logs, int threads) {
        run(powers, [&]<Isa isa, class T>() {
          clean_spectra<isa>(
              rows<const T>(powers), rows<const T>(strength),
              {rows<const std::int64_t>(blocks), least_strength, low_quantile, high_quantile},
              rows<double>(logs), threads);
        });
      },
      "powers"_a, "strength"_a, "blocks"_a, "least_strength"_a, "low_quantile"_a, "high_quantile"_a,
      "logs"_a, "threads"_a);

  module.def(
      "fit_reflections",
      [](Array cells, Array powers, Array levels, Array first_frames, double steepest, Array noise,
         Array predictions, Array members, Array positions, int threads) {
        run(cells, [&]<Isa isa, class T>() {
          fit_reflections<isa, T>(
              {rows<const std::complex<T>>(cells), rows<const T>(powers), rows<const T>(levels),
               values<const std::int64_t>(first_frames), steepest, rows<std::complex<T>>(noise),
               rows<std::complex<T>>(predictions)},
              windows(members, positions), threads);
        });
      },
      "cells"_a, "powers"_a, "levels"_a, "first_frames"_a, "steepest"_a, "noise"_a, "predictions"_a,
      "members"_a, "positions"_a, "threads"_a);

  module.def(
      "fit_surface_waves",
      [](Array spectra, Array powers, Array variances, double fastest, double slowest, Array waves,
         Array surprises, Array members, Array positions, int threads) {
        run(spectra, [&]<Isa isa, class T>() {
          fit_surface_waves<isa, T>(
              {rows<const std::complex<T>>(spectra), rows<const T>(powers),
               rows<const T>(variances), fastest, slowest, rows<std::complex<T>>(waves),
               rows<std::complex<T>>(surprises)},
              windows(members, positions), threads);
        });
      },
      "spectra"_a, "powers"_a, "variances"_a, "fastest"_a, "slowest"_a, "waves"_a, "surprises"_a,
      "members"_a, "positions"_a, "threads"_a);
}

}  // namespace borga
