#include "kernels/statics/pilots.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// Four lags at a time share the loads of the pilot. Both series are padded with zeros.
template <class T>
void correlate(const T* trace, const T* pilot, size_t samples, T scale, std::span<T> output) {
  for (size_t lag = 0; lag < output.size(); lag += 4) {
    std::array<Vec<T>, 4> sums{};
    for (size_t i = 0; i < samples; i += lanes<T>) {
      const Vec<T> guide = load(pilot + i);
      for (size_t k = 0; k < 4; ++k) sums[k] += guide * load(trace + i + lag + k);
    }
    for (size_t k = 0; k < 4 && lag + k < output.size(); ++k)
      output[lag + k] = sum(sums[k]) * scale;
  }
}

}  // namespace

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
    return [&, pilot = Buffer<T>(padded<T>(samples)),
            margined = Buffer<T>(padded<T>(samples) + output.columns + 4)](size_t gather) mutable {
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
        correlate<T>(margined.data(), guide, samples, scale, output[row]);
      }
    };
  });
}

BORGA_INSTANTIATE(pilot_correlations);

}  // namespace borga
