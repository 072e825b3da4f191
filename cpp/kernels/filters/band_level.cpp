#include "kernels/filters/band_level.hpp"

#include "core/simd/ranking.hpp"
#include "core/simd/running_sum.hpp"
#include "kernels/filters/filter_bank.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void median_band_level(Matrix<const T> input, Matrix<T> output, Matrix<const T> bands,
                       double window, int threads) {
  const Filters<T> filters(bands);
  map_traces(input, output, threads, [&] {
    return [&, bank = FilterBank<T>(filters), running = RunningSum<T>(input.columns, window),
            sums = Table<T>(bands.rows, input.columns),
            median = Ranking<T>(bands.rows, bands.rows / 2)](Trace<T>& trace) mutable {
      const std::span<T> live = trace.live_samples();
      bank.analyse(live);
      for (size_t band = 0; band < bands.rows; ++band) {
        const std::span<T> sizes(running.values(), live.size());
        bank.next(sizes);
        for (T& value : sizes) value = std::abs(value);
        std::copy_n(running.sum(live.size()), live.size(), sums[band]);
      }
      for (size_t i = 0; i < live.size(); i += lanes<T>) {
        const Vec<T> total = median.select([&](size_t band) { return load(sums[band] + i); });
        store(&live[i], total / running.coverage(i, live.size()));
      }
    };
  });
}

BORGA_INSTANTIATE(median_band_level);

}  // namespace borga
