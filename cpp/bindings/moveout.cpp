#include "bindings/support.hpp"
#include "kernels/moveout/nmo.hpp"
#include "kernels/moveout/semblance.hpp"
#include "kernels/moveout/stack.hpp"

namespace borga {

void bind_moveout(py::module_& module) {
  module.def(
      "nmo",
      [](Array data, Array output, Array offsets, Array slownesses, Array functions, double start,
         double least_slope, bool inverse, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(input.columns < (1 << 24), "traces of under 16 million samples");
          const size_t count = rows<const double>(slownesses).rows;
          const auto chosen = values<const std::int64_t>(functions, input.rows);
          require(std::ranges::all_of(
                      chosen,
                      [count](std::int64_t row) { return row >= 0 && std::cmp_less(row, count); }),
                  "velocity functions that exist");
          const Hyperbolas hyperbolas{finite_values(offsets, input.rows),
                                      rows<const double>(slownesses, count, input.columns), chosen,
                                      start, least_slope};
          run(nmo<isa, T>, input, rows_like<T>(output, input), hyperbolas, inverse, threads);
        });
      },
      "data"_a, "output"_a, "offsets"_a, "slownesses"_a, "functions"_a, "start"_a, "least_slope"_a,
      "inverse"_a, "threads"_a);

  module.def(
      "stack",
      [](Array data, Array bounds, Array output, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto ends = gather_bounds(bounds, input.rows);
          run(stack<isa, T>, input, ends, rows<T>(output, ends.size() - 1, input.columns), threads);
        });
      },
      "data"_a, "bounds"_a, "output"_a, "threads"_a);

  module.def(
      "semblance",
      [](Array data, Array offsets, Array slownesses, double start, double stretch, size_t reach,
         bool trend, Array output, Array powers, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto scanned = values<const double>(slownesses).size();
          const VelocityScan scan{finite_values(offsets, input.rows),
                                  finite_values(slownesses, scanned),
                                  start,
                                  stretch,
                                  reach,
                                  trend};
          require(input.rows > 0 && scan.offsets[0] >= 0 && std::ranges::is_sorted(scan.offsets),
                  "offsets that rise from zero");
          require(std::abs(start) < 1e6 && stretch >= 1 && reach <= input.columns,
                  "a start, a stretch and a window within bounds");
          const auto result = rows<T>(output, scanned, input.columns);
          run(semblance<isa, T>, input, scan, result, rows_like<T>(powers, result), threads);
        });
      },
      "data"_a, "offsets"_a, "slownesses"_a, "start"_a, "stretch"_a, "reach"_a, "trend"_a,
      "output"_a, "powers"_a, "threads"_a);
}

}  // namespace borga
