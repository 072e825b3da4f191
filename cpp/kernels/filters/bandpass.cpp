#include "kernels/filters/bandpass.hpp"

#include "core/fft/fft.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void bandpass(Matrix<const T> input, Matrix<T> output, std::span<const T> response, int threads) {
  const RealFft<T> fft(2 * (response.size() - 1));
  const T normal = 1 / static_cast<T>(fft.length());
  const auto make_worker = [&] {
    return [&, spectrum = Buffer<std::complex<T>>(fft.bins())](Trace<T>& trace) mutable {
      fft.forward(trace.samples.data(), spectrum.data());
      for (size_t bin = 0; bin < spectrum.size(); ++bin) spectrum[bin] *= normal * response[bin];
      fft.backward(spectrum.data(), trace.samples.data());
    };
  };
  map_traces(input, output, threads, make_worker, fft.length());
}

BORGA_INSTANTIATE(bandpass);

}  // namespace borga
