#include "kernels/filters/spectral_balance.hpp"

#include "kernels/filters/filter_bank.hpp"
#include "kernels/filters/gain_control.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

template <class T>
T root_mean_square(std::span<const T> samples) {
  T energy = 0;
#pragma omp simd reduction(+ : energy)
  for (size_t i = 0; i < samples.size(); ++i) energy += samples[i] * samples[i];
  return std::sqrt(energy / static_cast<T>(samples.size()));
}

}  // namespace

template <Isa isa, class T>
void spectral_balance(Matrix<const T> input, Matrix<T> output, Matrix<const T> bands, double window,
                      int threads) {
  const Filters<T> filters(bands);
  map_traces(input, output, threads, [&] {
    return
        [&, bank = FilterBank<T>(filters), control = GainControl<T>(input.columns, window, false),
         band = Buffer<T>(padded<T>(input.columns))](Trace<T>& trace) mutable {
          const std::span<T> live = trace.live_samples();
          const T floor = static_cast<T>(spectral_floor) * root_mean_square<T>(live);
          bank.analyse(live);
          std::ranges::fill(live, T(0));
          for (size_t index = 0; index < filters.count; ++index) {
            bank.next({band.data(), live.size()});
            control.apply(band.data(), 1, band.data(), live.size(), floor);
            for (size_t i = 0; i < live.size(); ++i) live[i] += band[i];
          }
          trace.scale = 1 / std::sqrt(static_cast<T>(filters.count));
        };
  });
}

BORGA_INSTANTIATE(spectral_balance);

}  // namespace borga
