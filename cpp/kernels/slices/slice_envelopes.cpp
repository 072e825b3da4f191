#include "kernels/slices/slice_envelopes.hpp"

#include "core/fft/real_lane_fft.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {

template <Isa isa, class T>
void slice_envelopes(Matrix<const T> input, Matrix<T> envelopes, Matrix<const T> windows,
                     std::span<const std::int64_t> places, int threads) {
  const size_t samples = input.columns, length = 2 * (windows.columns - 1);
  for_row_groups<T>(input.rows, threads, [&] {
    return [&, traces = TraceLanes<T>(samples), fft = RealLaneFft<T>(length),
            spectrum = Buffer<ComplexVec<T>>(windows.columns),
            slice = Series<T>(length)](RowGroup group) mutable {
      traces.read(input, group);
      fft.forward([&](size_t i) { return i < samples ? traces.samples[i] : Vec<T>{}; },
                  [&](size_t bin, ComplexVec<T> value) { spectrum[bin] = value; });
      const Vec<T> begin = traces.begins(), end = begin + traces.sizes();
      const Vec<T> scale = traces.scale / static_cast<T>(length);
      for (size_t index = 0; index < windows.rows; ++index) {
        check_interrupt();
        const auto window = windows[index];
        fft.backward([&](size_t bin) { return spectrum[bin] * window[bin]; },
                     [&](size_t i, Vec<T> sample) { slice[i] = sample * sample; });
        fft.backward([&](size_t bin) { return times_i(spectrum[bin]) * window[bin]; },
                     [&](size_t i, Vec<T> sample) { slice[i] += sample * sample; });
        for (size_t i = 0; i < samples; ++i) {
          const auto time = static_cast<T>(i);
          slice[i] = ((time >= begin) & (time < end)) ? sqrt(slice[i]) * scale : Vec<T>{};
        }
        from_lanes(numbers<T>(slice), envelopes, group, places[index] * samples, samples);
      }
    };
  });
}

BORGA_INSTANTIATE(slice_envelopes);

}  // namespace borga
