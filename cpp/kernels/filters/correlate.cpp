#include "kernels/filters/correlate.hpp"

#include "kernels/filters/spectral_filter.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {

template <Isa isa, class T>
void correlate(Matrix<const T> input, Matrix<T> output, std::span<const std::complex<T>> response,
               double gain, int threads) {
  // The lags that are kept never wrap round, so the FFT need be no longer than the traces.
  const size_t lags = output.columns;
  const size_t last_of_sweep = input.columns - lags;
  for_row_groups<T>(input.rows, threads, [&] {
    return [&, filter = SpectralFilter<T, std::complex<T>>(response),
            traces = TraceLanes<T>(input.columns)](RowGroup group) mutable {
      traces.read(input, group);
      filter.apply(traces.samples, lags);

      // The result is shorter than the traces, and is muted only where the sweep meets no live
      // sample.
      traces.samples.resize(lags);
      for (size_t lane = 0; lane < lanes<T>; ++lane) {
        Extent<T>& live = traces.live[lane];
        live.begin -= std::min(live.begin, last_of_sweep);
        live.end = std::min(live.end, lags);
        traces.scale[lane] = static_cast<T>(traces.scale[lane] * gain);
      }
      traces.write(output);
      traces.samples.resize(input.columns);
    };
  });
}

BORGA_INSTANTIATE(correlate);

}  // namespace borga
