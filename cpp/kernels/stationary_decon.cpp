#include "kernels/stationary_decon.hpp"

#include "core/running_sum.hpp"
#include "core/vector_math.hpp"
#include "kernels/energy.hpp"
#include "kernels/minimum_phase.hpp"

namespace borga {

template <Isa isa, class T>
void stationary_decon(Matrix<const T> input, Matrix<T> output, std::span<const double> passband,
                      double width, double stability, bool minimum_phase, int threads) {
  const size_t bins = passband.size();
  const RealFft<T> fft(2 * (bins - 1));
  Buffer<T> gains(padded<T>(bins));
  std::ranges::copy(passband, gains.begin());

  const auto make_worker = [&] {
    return [&, spectrum = Buffer<std::complex<T>>(gains.size()), power = Buffer<T>(gains.size()),
            phase = Buffer<T>(gains.size()), smoother = RunningSum<T>(bins, width),
            hilbert = MinimumPhase<T>(bins)](Trace<T>& trace) mutable {
      const double energy = live_energy(trace);
      fft.forward(trace.samples.data(), spectrum.data());
      for (size_t bin = 0; bin < bins; bin += lanes<T>) {
        store(smoother.values() + bin, norm(load(&spectrum[bin])));
      }
      const T* const sums = smoother.sum(bins);
      for (size_t bin = 0; bin < bins; bin += lanes<T>) {
        store(&power[bin], load(sums + bin) / smoother.coverage(bin, bins));
      }
      const T peak = *std::max_element(power.data(), power.data() + bins);
      const T floor = static_cast<T>(stability * stability) * peak;
      for (size_t bin = 0; bin < bins; ++bin) power[bin] += floor;
      std::fill(power.data() + bins, power.data() + power.size(), peak);

      if (minimum_phase) {
        for (size_t bin = 0; bin < bins; bin += lanes<T>)
          store(&phase[bin], log(load(&power[bin])));
        hilbert.apply(phase.data(), phase.data());
      }
      for (size_t bin = 0; bin < bins; bin += lanes<T>) {
        const Vec<T> gain = load(&gains[bin]) / sqrt(load(&power[bin]));
        store(&spectrum[bin], load(&spectrum[bin]) * phasor(-load(&phase[bin])) * gain);
      }
      fft.backward(spectrum.data(), trace.samples.data());
      restore_energy(trace, energy);
    };
  };
  map_traces(input, output, threads, make_worker, fft.length());
}

BORGA_INSTANTIATE(stationary_decon);

}  // namespace borga
