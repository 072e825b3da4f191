#include "kernels/moveout/stack.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

template <class T>
void add_trace(std::span<const T> trace, Extent<T> live, double* sums, std::int32_t* folds) {
  if (live.dead()) return;
  for (size_t i = live.begin; i < live.end; ++i) sums[i] += trace[i];
  // A lone zero is a recorded value, and a run of them is a mute. The ends are never zero.
  ++folds[live.begin];
  folds[live.end - 1] += live.size() > 1;
  for (size_t i = live.begin + 1; i < live.end - 1; ++i) {
    folds[i] += (trace[i] != 0) | ((trace[i - 1] != 0) & (trace[i + 1] != 0));
  }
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
      for (auto row = static_cast<size_t>(bounds[gather]); std::cmp_less(row, bounds[gather + 1]);
           ++row) {
        add_trace(data[row], scan_trace(data[row], row), sums.data(), folds.data());
      }
      std::ranges::transform(
          sums, folds, output[gather].begin(),
          [](double sum, std::int32_t fold) { return static_cast<T>(sum / std::max(fold, 1)); });
    };
  });
}

BORGA_INSTANTIATE(stack);

}  // namespace borga
