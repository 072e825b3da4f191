#include "kernels/decon/stationary_decon.hpp"

#include "core/simd/lane_sums.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/decon/energy.hpp"
#include "kernels/decon/minimum_phase.hpp"

namespace borga {

template <Isa isa, class T>
void stationary_decon(Matrix<const T> input, Matrix<T> output, std::span<const double> passband,
                      double width, double stability, bool minimum_phase, int threads) {
  const size_t bins = passband.size();
  map_trace_lanes(input, output, threads, [&] {
    return [&, fft = RealLaneFft<T>(2 * (bins - 1)), hilbert = MinimumPhase<T>(bins),
            spectrum = Buffer<ComplexVec<T>>(bins), power = Series<T>(bins),
            phase = Series<T>(bins)](TraceLanes<T>& traces) mutable {
      Series<T>& samples = traces.samples;
      const Vec<T> size = live_norm(traces);
      fft.forward([&](size_t i) { return i < samples.size() ? samples[i] : Vec<T>{}; },
                  [&](size_t bin, ComplexVec<T> value) { spectrum[bin] = value; });
      running_mean<T>([&](size_t bin) { return norm(spectrum[bin]); }, width, power);
      const Vec<T> floor = static_cast<T>(stability * stability) * highest<T>(power);
      for (Vec<T>& value : power) value += floor;
      if (minimum_phase) {
        std::ranges::transform(power, phase.begin(), [](Vec<T> value) { return log(value); });
        hilbert.apply(phase);
      }
      const auto filtered = [&](size_t bin) {
        const Vec<T> gain = static_cast<T>(passband[bin]) / sqrt(power[bin]);
        return spectrum[bin] * phasor(-phase[bin]) * gain;
      };
      fft.backward(filtered, [&](size_t i, Vec<T> sample) {
        if (i < samples.size()) samples[i] = sample;
      });
      restore_norm(traces, size);
    };
  });
}

BORGA_INSTANTIATE(stationary_decon);

}  // namespace borga
