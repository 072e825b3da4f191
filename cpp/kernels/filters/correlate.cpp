#include "kernels/filters/correlate.hpp"

#include "core/fft/real_lane_fft.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {

template <Isa isa, class T>
void correlate(Matrix<const T> input, Matrix<T> output, std::span<const std::complex<T>> response,
               double gain, int threads) {
  // The lags that are kept never wrap round, so the FFT need be no longer than the traces.
  const size_t length = 2 * (response.size() - 1);
  const size_t lags = output.columns;
  const size_t last_of_sweep = input.columns - lags;
  const T normal = 1 / static_cast<T>(length);
  for_row_groups<T>(input.rows, threads, [&] {
    return [&, fft = RealLaneFft<T>(length), traces = TraceLanes<T>(input.columns),
            spectrum = Buffer<ComplexVec<T>>(response.size())](RowGroup group) mutable {
      traces.read(input, group);
      const std::span samples(traces.samples);
      fft.forward([=](size_t i) { return i < samples.size() ? samples[i] : Vec<T>{}; },
                  [bins = spectrum.data()](size_t bin, ComplexVec<T> value) { bins[bin] = value; });
      fft.backward(
          [=, bins = spectrum.data()](size_t bin) { return bins[bin] * (normal * response[bin]); },
          [=](size_t i, Vec<T> sample) {
            if (i < lags) samples[i] = sample;
          });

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
