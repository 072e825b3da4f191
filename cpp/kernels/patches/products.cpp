#include "kernels/patches/products.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void products(Matrix<const T> first, Matrix<const T> second, size_t span, Matrix<T> sums,
              int threads) {
  parallel_each(first.rows, threads, [&](size_t row) {
    const auto a = first[row], b = second[row];
    const T inverse = 1 / scale_of(std::max(scan_trace(a, row).peak, scan_trace(b, row).peak));
    for (size_t column = 0; column < sums.columns; ++column) {
      T both = 0, own = 0, other = 0;
      const size_t end = std::min((column + 1) * span, a.size());
#pragma omp simd reduction(+ : both, own, other)
      for (size_t i = column * span; i < end; ++i) {
        const T x = a[i] * inverse, y = b[i] * inverse;
        both += x * y;
        own += x * x;
        other += y * y;
      }
      sums[3 * row][column] = both;
      sums[3 * row + 1][column] = own;
      sums[3 * row + 2][column] = other;
    }
  });
}

template <Isa isa, class T>
void fill_spans(Matrix<const T> values, size_t span, Matrix<T> output, int threads) {
  parallel_each(values.rows, threads, [&](size_t row) {
    const auto known = values[row];
    const auto target = output[row];
    std::ranges::fill(target.first(std::min(span / 2, target.size())), known[0]);
    for (size_t column = 0; column < known.size(); ++column) {
      const size_t begin = column * span + span / 2, end = std::min(begin + span, target.size());
      const T value = known[column];
      const T slope =
          (known[std::min(column + 1, known.size() - 1)] - value) / static_cast<T>(span);
      for (size_t i = begin; i < end; ++i) target[i] = value + slope * static_cast<int>(i - begin);
    }
  });
}

BORGA_INSTANTIATE(products);
BORGA_INSTANTIATE(fill_spans);

}  // namespace borga
