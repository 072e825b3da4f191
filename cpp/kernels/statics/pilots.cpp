#include "kernels/statics/pilots.hpp"

#include "core/simd/correlation.hpp"
#include "kernels/filters/gain_control.hpp"
#include "kernels/filters/shifter.hpp"

namespace borga {

template <Isa isa, class T>
void balance_and_shift(Matrix<const T> data, double window, bool envelopes,
                       std::span<const double> delays, Matrix<T> output, int threads) {
  const size_t samples = data.columns;
  parallel_for(data.rows, threads, [&] {
    return [&, by_rms = GainControl<T>(samples, window, true),
            by_mean = GainControl<T>(samples, window, false),
            shifter = Shifter<T>(samples)](size_t row) mutable {
      T* const gained = shifter.samples();
      const Extent<T> live = by_rms.apply(data[row], row, gained);
      prefetch<T>(output[row]);
      if (row + 1 < data.rows) prefetch(data[row + 1]);
      if (envelopes) {
        by_mean.apply({gained, samples}, row, gained);
        const T* const recorded = data[row].data();
        for (size_t i = 0; i < samples; ++i)
          gained[i] = recorded[i] != 0 ? std::abs(gained[i]) - 1 : 0;
      }
      shifter.write(live, delays[row], output[row]);
    };
  });
}

template <Isa isa, class T>
void pilot_correlations(Matrix<const T> data, std::span<const std::int64_t> bounds, double mixing,
                        Matrix<T> output, int threads) {
  const size_t gathers = bounds.size() - 1, samples = data.columns, reach = output.columns / 2;
  Table<T> stacks(gathers, samples);
  parallel_each(gathers, threads, [&](size_t gather) {
    T* const stack = stacks[gather];
    for (auto row = static_cast<size_t>(bounds[gather]); std::cmp_less(row, bounds[gather + 1]);
         ++row) {
      for (size_t i = 0; i < samples; ++i) stack[i] += data[row][i];
    }
  });
  parallel_for(gathers, threads, [&] {
    return [&, pilot = Buffer<T>(samples + correlation_margin<T>),
            margined = Buffer<T>(samples + output.columns + correlation_margin<T>)](
               size_t gather) mutable {
      // One side alone would mistake a dip for a delay.
      const bool inner = gather > 0 && gather + 1 < gathers;
      const T share = inner ? static_cast<T>(mixing) : 0;
      const T *const own = stacks[gather], *const left = stacks[gather - inner],
                     *const right = stacks[gather + inner];
      for (auto row = static_cast<size_t>(bounds[gather]); std::cmp_less(row, bounds[gather + 1]);
           ++row) {
        const T* const trace = data[row].data();
        T* const guide = pilot.data();
        T energy = 0, guide_energy = 0;
#pragma omp simd reduction(+ : energy, guide_energy)
        for (size_t i = 0; i < samples; ++i) {
          guide[i] = own[i] - trace[i] + share * (left[i] + right[i]);
          energy += trace[i] * trace[i];
          guide_energy += guide[i] * guide[i];
        }
        std::copy_n(trace, samples, &margined[reach]);
        const T scale = 1 / std::sqrt(energy * (guide_energy + T(1e-3) * energy) + T(1e-30));
        correlate<T>({guide, samples}, margined.data(), output[row]);
        for (T& value : output[row]) value *= scale;
      }
    };
  });
}

BORGA_INSTANTIATE(balance_and_shift);
BORGA_INSTANTIATE(pilot_correlations);

}  // namespace borga
