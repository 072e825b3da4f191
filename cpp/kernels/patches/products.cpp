#include "kernels/patches/products.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void products(Matrix<const T> first, Matrix<const T> second, size_t span, Matrix<T> totals,
              int threads) {
  parallel_each(first.rows, threads, [&](size_t row) {
    const auto a = first[row], b = second[row];
    const T inverse = 1 / scale_of(std::max(scan_trace(a, row).peak, scan_trace(b, row).peak));
    if (row + 1 < first.rows) {
      prefetch(first[row + 1]);
      prefetch(second[row + 1]);
    }
    for (size_t column = 0; column < totals.columns; column += lanes<T>) {
      std::array<std::array<Vec<T>, lanes<T>>, 3> parts;
      for (size_t lane = 0; lane < lanes<T>; ++lane) {
        Vec<T> both{}, own{}, other{};
        const size_t end = std::min((column + lane + 1) * span, a.size());
        for (size_t i = (column + lane) * span; i < end; i += lanes<T>) {
          const Vec<T> scale = iota<T>() < static_cast<T>(end - i) ? broadcast(inverse) : Vec<T>{};
          const Vec<T> x = load(&a[i], a.size() - i) * scale, y = load(&b[i], b.size() - i) * scale;
          both += x * y;
          own += x * x;
          other += y * y;
        }
        parts[0][lane] = both;
        parts[1][lane] = own;
        parts[2][lane] = other;
      }
      for (size_t kind = 0; kind < parts.size(); ++kind) {
        store(&totals[3 * row + kind][column], sums(parts[kind]), totals.columns - column);
      }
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
      // A vector may run past its span, and the next one then writes over it.
      for (size_t i = begin; i < end; i += lanes<T>) {
        store(&target[i], value + slope * iota<T>(i - begin), target.size() - i);
      }
    }
  });
}

BORGA_INSTANTIATE(products);
BORGA_INSTANTIATE(fill_spans);

}  // namespace borga
