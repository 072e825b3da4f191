#include "bindings/support.hpp"
#include "kernels/filters/agc.hpp"
#include "kernels/filters/band_level.hpp"
#include "kernels/filters/bandpass.hpp"
#include "kernels/filters/correlate.hpp"
#include "kernels/filters/gain.hpp"
#include "kernels/filters/retime.hpp"
#include "kernels/filters/spectral_balance.hpp"

namespace borga {

void bind_filters(py::module_& module) {
  module.def(
      "agc",
      [](Array data, Array output, double window, bool rms, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(agc<isa, T>, input, rows_like<T>(output, input), window_length(window), rms, threads);
        });
      },
      "data"_a, "output"_a, "window"_a, "rms"_a, "threads"_a);

  module.def(
      "gain",
      [](Array data, Array output, Array factors, bool balance, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(gain<isa, T>, input, rows_like<T>(output, input),
              values<const T>(factors, input.columns), balance, threads);
        });
      },
      "data"_a, "output"_a, "factors"_a, "balance"_a, "threads"_a);

  module.def(
      "bandpass",
      [](Array data, Array output, Array response, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto gains = values<const T>(response);
          require_padded_bins(gains.size(), input.columns);
          run(bandpass<isa, T>, input, rows_like<T>(output, input), gains, threads);
        });
      },
      "data"_a, "output"_a, "response"_a, "threads"_a);

  module.def(
      "correlate",
      [](Array data, Array output, Array response, double gain, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto result = rows<T>(output, input.rows, traces<T>(output).columns);
          const auto spectrum = values<const std::complex<T>>(response);
          require(result.columns <= input.columns, "no more lags than samples");
          require_padded_bins(spectrum.size(), input.columns);
          run(correlate<isa, T>, input, result, spectrum, gain, threads);
        });
      },
      "data"_a, "output"_a, "response"_a, "gain"_a, "threads"_a);

  module.def(
      "spectral_balance",
      [](Array data, Array output, Array bands, double window, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(spectral_balance<isa, T>, input, rows_like<T>(output, input),
              filters<T>(bands, input.columns), window_length(window), threads);
        });
      },
      "data"_a, "output"_a, "bands"_a, "window"_a, "threads"_a);

  module.def(
      "median_band_level",
      [](Array data, Array output, Array bands, double window, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(median_band_level<isa, T>, input, rows_like<T>(output, input),
              filters<T>(bands, input.columns), window_length(window), threads);
        });
      },
      "data"_a, "output"_a, "bands"_a, "window"_a, "threads"_a);

  module.def(
      "mute",
      [](Array data, Array output, Array tops, Array bottoms, double taper, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(mute<isa, T>, input, rows_like<T>(output, input), finite_values(tops, input.rows),
              finite_values(bottoms, input.rows), taper, threads);
        });
      },
      "data"_a, "output"_a, "tops"_a, "bottoms"_a, "taper"_a, "threads"_a);

  module.def(
      "shift",
      [](Array data, Array output, Array delays, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(shift<isa, T>, input, rows_like<T>(output, input), finite_values(delays, input.rows),
              threads);
        });
      },
      "data"_a, "output"_a, "delays"_a, "threads"_a);

  module.def(
      "resample",
      [](Array data, Array output, Array weights, Array phases, Array centres, double ratio,
         int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto result = rows<T>(output, input.rows, traces<T>(output).columns);
          const Resampling<T> plan{traces<const T>(weights),
                                   values<const std::int64_t>(phases, result.columns),
                                   values<const std::int64_t>(centres, result.columns), ratio};
          require(plan.weights.columns % 2 == 0 && ratio > 0, "an even number of weights");
          for (size_t j = 0; j < result.columns; ++j) {
            require(static_cast<size_t>(plan.phases[j]) < plan.weights.rows &&
                        static_cast<size_t>(plan.centres[j]) < input.columns,
                    "places within the traces");
          }
          run(resample<isa, T>, input, result, plan, threads);
        });
      },
      "data"_a, "output"_a, "weights"_a, "phases"_a, "centres"_a, "ratio"_a, "threads"_a);
}

}  // namespace borga
