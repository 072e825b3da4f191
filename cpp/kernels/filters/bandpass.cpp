#include "kernels/filters/bandpass.hpp"

#include "kernels/filters/spectral_filter.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {

template <Isa isa, class T>
void bandpass(Matrix<const T> input, Matrix<T> output, std::span<const T> response, int threads) {
  map_trace_lanes(input, output, threads, [&] {
    return [filter = SpectralFilter<T, T>(response)](TraceLanes<T>& traces) mutable {
      filter.apply(traces.samples, traces.samples.size());
    };
  });
}

BORGA_INSTANTIATE(bandpass);

}  // namespace borga
