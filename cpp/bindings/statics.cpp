#include "bindings/support.hpp"
#include "kernels/statics/onsets.hpp"
#include "kernels/statics/paths.hpp"
#include "kernels/statics/pilots.hpp"

namespace borga {
namespace {

double checked_period(double period) {
  require(period >= 1 && period < 1e6, "a period of at least a sample");
  return period;
}

}  // namespace

void bind_statics(py::module_& module) {
  module.def(
      "lobe_widths",
      [](Array data, Array widths, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(lobe_widths<isa, T>, input, values<double>(widths, input.rows), threads);
        });
      },
      "data"_a, "widths"_a, "threads"_a);

  module.def(
      "departures",
      [](Array data, Array output, size_t begin, size_t step, size_t memory, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(begin < input.columns && step > 0 && step <= input.columns && memory > 0,
                  "steps within the traces");
          const size_t count = (input.columns - begin + step - 1) / step;
          run(departures<isa, T>, input, rows<float>(output, input.rows, count), begin, step,
              memory, threads);
        });
      },
      "data"_a, "output"_a, "begin"_a, "step"_a, "memory"_a, "threads"_a);

  module.def(
      "onset_scores",
      [](Array data, Array quiet, double period, Array planes, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto all = rows<float>(planes, 4 * input.rows, input.columns);
          const auto plane = [&](size_t index) {
            return Matrix<float>{all.data + index * input.rows * input.columns, input.rows,
                                 input.columns};
          };
          run(onset_scores<isa, T>, input, finite_values(quiet, input.rows), checked_period(period),
              Onsets{plane(0), plane(1), plane(2), plane(3)}, threads);
        });
      },
      "data"_a, "quiet"_a, "period"_a, "planes"_a, "threads"_a);

  module.def(
      "rising_path",
      [](Array data, Array stretches, double zero, double period, Array times) {
        return dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(input.rows > 0, "at least one trace");
          return run(rising_path<isa, T>, input, finite_values(stretches, input.rows), zero,
                     checked_period(period), values<double>(times, input.rows));
        });
      },
      "data"_a, "stretches"_a, "zero"_a, "period"_a, "times"_a);

  module.def(
      "steady_path",
      [](Array data, double cost, Array columns) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(steady_path<isa, T>, input, cost, values<double>(columns, input.rows));
        });
      },
      "data"_a, "cost"_a, "columns"_a);

  module.def(
      "measure_lobes",
      [](Array data, Array starts, double period, Array lobes) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(measure_lobes<isa, T>, input, finite_values(starts, input.rows),
              checked_period(period), rows<double>(lobes, input.rows, 3));
        });
      },
      "data"_a, "starts"_a, "period"_a, "lobes"_a);

  module.def(
      "balance_and_shift",
      [](Array data, double window, bool envelopes, Array delays, Array output, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(balance_and_shift<isa, T>, input, window_length(window), envelopes,
              finite_values(delays, input.rows), rows_like<T>(output, input), threads);
        });
      },
      "data"_a, "window"_a, "envelopes"_a, "delays"_a, "output"_a, "threads"_a);

  module.def(
      "pilot_correlations",
      [](Array data, Array bounds, double mixing, Array output, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto ends = gather_bounds(bounds, input.rows);
          run(pilot_correlations<isa, T>, input, ends, mixing,
              rows<T>(output, input.rows, traces<T>(output).columns), threads);
        });
      },
      "data"_a, "bounds"_a, "mixing"_a, "output"_a, "threads"_a);

  module.def(
      "robust_lines",
      [](Array data, Array places, Array weights, double tolerance, Array fitted) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = values<const T>(data);
          run(robust_lines<isa, T>, input, values<const double>(places, input.size()),
              values<const double>(weights, input.size()), tolerance,
              values<double>(fitted, input.size()));
        });
      },
      "data"_a, "places"_a, "weights"_a, "tolerance"_a, "fitted"_a);
}

}  // namespace borga
