#include "kernels/traces/levels.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void span_levels(Matrix<const T> data, size_t span, Matrix<double> sizes, Matrix<double> deviations,
                 int threads) {
  parallel_each(data.rows, threads, [&](size_t row) {
    const T scale = scale_of(scan_trace(data[row], row).peak), inverse = 1 / scale;
    const auto count = static_cast<T>(span);
    for (size_t column = 0; column < sizes.columns; ++column) {
      const size_t first = column * span, end = first + span;
      // The sum of term(sample), which is kept from the samples past the span.
      const auto total = [&](const auto& term) {
        Vec<T> sums{};
        for (size_t i = first; i < end; i += lanes<T>) {
          const Vec<T> samples = load(&data[row][i], data.columns - i) * inverse;
          sums += iota<T>() < static_cast<T>(end - i) ? term(samples) : Vec<T>{};
        }
        return sum(sums);
      };
      const T mean = total([](Vec<T> x) { return x; }) / count;
      const T variance = total([mean](Vec<T> x) { return (x - mean) * (x - mean); }) / count;
      sizes[row][column] = double{total([](Vec<T> x) { return abs(x); }) / count} * scale;
      deviations[row][column] = double{std::sqrt(variance)} * scale;
    }
  });
}

template <Isa isa, class T>
void count_repeats(Matrix<const T> data, std::span<double> counts, int threads) {
  parallel_each(data.rows, threads, [&](size_t row) {
    const auto trace = data[row];
    std::uint32_t count = 0;
    for (size_t i = 1; i < trace.size(); ++i) count += (trace[i] == trace[i - 1]) & (trace[i] != 0);
    counts[row] = count;
  });
}

BORGA_INSTANTIATE(span_levels);
BORGA_INSTANTIATE(count_repeats);

}  // namespace borga
