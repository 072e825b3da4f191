#include "kernels/statics/paths.hpp"

#include "core/simd/vectors.hpp"

namespace borga {
namespace {

// The largest value in any range, from those of ranges whose lengths are powers of two.
template <class T>
class RangeMaxima {
 public:
  explicit RangeMaxima(size_t count) : count_(count), levels_(std::bit_width(count), count) {}

  void read(const T* values) {
    std::copy_n(values, count_, levels_[0]);
    for (size_t level = 1, half = 1; 2 * half <= count_; ++level, half *= 2) {
      const T* const shorter = levels_[level - 1];
      T* const longer = levels_[level];
      for (size_t i = 0; i + 2 * half <= count_; ++i)
        longer[i] = std::max(shorter[i], shorter[i + half]);
    }
  }

  T operator()(size_t begin, size_t end) const {
    const size_t level = std::bit_width(end - begin) - 1;
    return std::max(levels_[level][begin], levels_[level][end - (size_t{1} << level)]);
  }

 private:
  size_t count_;
  Table<T> levels_;
};

}  // namespace

template <Isa isa, class T>
double rising_path(Matrix<const T> scores, std::span<const double> stretches, double zero,
                   double period, std::span<double> times) {
  const auto backwards = static_cast<T>(2 / period);
  const size_t samples = scores.columns,
               slack = static_cast<size_t>(std::max(std::lround(period / 8), 1L));
  Table<T> totals(scores.rows, samples);
  std::ranges::copy(scores[0], totals[0]);
  // The earliest time on the row before from which a path can reach time t.
  const auto reach_of = [&](size_t row) {
    const double shrink = 1 / stretches[row];
    return [shrink, lead = zero - (zero + static_cast<double>(slack)) * shrink](size_t t) {
      const auto latest = static_cast<double>(t);
      const double earliest = lead + latest * shrink;
      return static_cast<size_t>(static_cast<int>(earliest > 0 ? std::min(earliest, latest) : 0));
    };
  };
  RangeMaxima<T> maxima(samples);
  for (size_t row = 1; row < scores.rows; ++row) {
    const T* const before = totals[row - 1];
    T* const total = totals[row];
    const auto first = reach_of(row);
    maxima.read(before);
    for (size_t t = 0; t < samples; ++t) total[t] = maxima(first(t), t + 1);
    for (size_t back = 1; back <= slack && back < samples; ++back) {
      const T cost = backwards * static_cast<T>(back);
      for (size_t t = 0; t < samples - back; ++t)
        total[t] = std::max(total[t], before[t + back] - cost);
    }
    for (size_t t = 0; t < samples; ++t) total[t] += scores[row][t];
  }
  // Only the steps of the best path need be found again.
  const auto origin_of = [&](size_t row, size_t t) {
    const T* const before = totals[row - 1];
    auto origin =
        static_cast<size_t>(std::max_element(before + reach_of(row)(t), before + t + 1) - before);
    T value = before[origin];
    for (size_t back = 1; back <= slack && t + back < samples; ++back) {
      const T other = before[t + back] - backwards * static_cast<T>(back);
      origin = other > value ? t + back : origin;
      value = std::max(value, other);
    }
    return origin;
  };
  const T* const best = totals[scores.rows - 1];
  std::vector<T> next(samples);
  // Of two paths that are nearly as good, the earlier is the first arrival.
  for (size_t t = 0; t < samples; ++t) {
    const auto late = static_cast<T>(std::max(static_cast<double>(t) - zero, 0.0) + period);
    next[t] = best[t] - 5 * std::log(late);
  }
  auto time = static_cast<size_t>(std::ranges::max_element(next) - next.begin());
  const T total = best[time];
  for (size_t row = scores.rows; row-- > 0;) {
    times[row] = static_cast<double>(time);
    if (row > 0) time = origin_of(row, time);
  }
  return total;
}

template <Isa isa, class T>
void steady_path(Matrix<const T> scores, double cost, std::span<double> columns) {
  const size_t width = scores.columns;
  std::vector<double> best(width);
  std::vector<size_t> origins(scores.rows * width);
  for (size_t row = 0; row < scores.rows; ++row) {
    size_t* const from = &origins[row * width];
    const auto relax = [&](size_t here, size_t beside) {
      if (best[beside] - cost <= best[here]) return;
      best[here] = best[beside] - cost;
      from[here] = from[beside];
    };
    for (size_t i = 0; i < width; ++i) from[i] = i;
    for (size_t i = 1; i < width; ++i) relax(i, i - 1);
    for (size_t i = width - 1; i > 0; --i) relax(i - 1, i);
    for (size_t i = 0; i < width; ++i) best[i] += scores[row][i];
  }
  auto column = static_cast<size_t>(std::ranges::max_element(best) - best.begin());
  for (size_t row = scores.rows; row-- > 0; column = origins[row * width + column]) {
    columns[row] = static_cast<double>(column);
  }
}

BORGA_INSTANTIATE(rising_path);
BORGA_INSTANTIATE(steady_path);

}  // namespace borga
