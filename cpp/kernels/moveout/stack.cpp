#include "kernels/moveout/stack.hpp"

#include "core/simd/complex_sums.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// Several traces at once share the loads and stores of the totals.
template <size_t count, class T>
void add_traces(const T* first, size_t samples, double* sums, std::int32_t* folds) {
  const auto add = [&](size_t i, const auto& counts) {
    double sum = sums[i];
    std::int32_t fold = folds[i];
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) {
      const T* const sample = first + k * samples + i;
      sum += *sample;
      fold += counts(sample);
    }
    sums[i] = sum;
    folds[i] = fold;
  };
  const auto at_end = [](const T* sample) { return *sample != 0; };
  // A lone zero is a recorded value, and a run of them is a mute.
  const auto inside = [](const T* sample) {
    return (*sample != 0) | ((sample[-1] != 0) & (sample[1] != 0));
  };
  add(0, at_end);
#pragma omp simd
  for (size_t i = 1; i < samples - 1; ++i) add(i, inside);
  if (samples > 1) add(samples - 1, at_end);
}

}  // namespace

template <Isa isa, class T>
void stack(Matrix<const T> data, std::span<const std::int64_t> bounds, Matrix<T> output,
           int threads) {
  parallel_for(output.rows, threads, [&] {
    return [&, sums = Buffer<double>(data.columns),
            folds = Buffer<std::int32_t>(data.columns)](size_t gather) mutable {
      std::ranges::fill(sums, 0);
      std::ranges::fill(folds, 0);
      const auto first = static_cast<size_t>(bounds[gather]);
      const auto end = static_cast<size_t>(bounds[gather + 1]);
      in_groups(first, end, [&]<size_t count>(size_t row) {
        add_traces<count>(data[row].data(), data.columns, sums.data(), folds.data());
      });
      // Any NaN or infinity shows in the sums, and only then need it be found.
      if (!std::ranges::all_of(sums, [](double sum) { return std::isfinite(sum); })) {
        for (size_t row = first; row < end; ++row) scan_trace(data[row], row);
      }
      std::ranges::transform(
          sums, folds, output[gather].begin(),
          [](double sum, std::int32_t fold) { return static_cast<T>(sum / std::max(fold, 1)); });
    };
  });
}

BORGA_INSTANTIATE(stack);

}  // namespace borga
