#include "kernels/filters/bandpass.hpp"

#include "core/fft/real_lane_fft.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {

template <Isa isa, class T>
void bandpass(Matrix<const T> input, Matrix<T> output, std::span<const T> response, int threads) {
  const size_t length = 2 * (response.size() - 1);
  const T normal = 1 / static_cast<T>(length);
  map_trace_lanes(input, output, threads, [&] {
    return [&, fft = RealLaneFft<T>(length),
            spectrum = Buffer<ComplexVec<T>>(response.size())](TraceLanes<T>& traces) mutable {
      const std::span samples(traces.samples);
      fft.forward([=](size_t i) { return i < samples.size() ? samples[i] : Vec<T>{}; },
                  [bins = spectrum.data()](size_t bin, ComplexVec<T> value) { bins[bin] = value; });
      fft.backward(
          [=, bins = spectrum.data()](size_t bin) { return bins[bin] * (normal * response[bin]); },
          [=](size_t i, Vec<T> sample) {
            if (i < samples.size()) samples[i] = sample;
          });
    };
  });
}

BORGA_INSTANTIATE(bandpass);

}  // namespace borga
