#include "kernels/ground_roll/spread.hpp"

#include "core/parallel.hpp"
#include "core/simd/ranking.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/ground_roll/cells.hpp"
#include "kernels/ground_roll/plane_waves.hpp"

namespace borga {
namespace {

// The least strength that counts in these frames: their median, unless that is next to nothing.
template <class T>
T strong_from(Matrix<const T> strength, std::span<const std::int64_t> frames, T least) {
  std::vector<T> values;
  for (size_t trace = 0; trace < strength.rows; ++trace) {
    for (const std::int64_t frame : frames) values.push_back(strength[trace][frame]);
  }
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return std::min(std::max(*middle, least), std::ranges::max(values));
}

// The mean logarithm of the values that rank from `low` to `high`.
template <class T>
Vec<T> trimmed_log_mean(std::span<const Vec<T>> values, size_t low, size_t high) {
  const Vec<T> least = value_at_rank<T>(values, low), most = value_at_rank<T>(values, high);
  // Clamping all the values, and then taking off those outside, is right for ties too.
  Vec<T> total{};
  for (const Vec<T> value : values) total += log(clamp(value, least, most) / most);
  total -= static_cast<T>(low) * log(least / most);
  return log(most) + total / static_cast<T>(high - low + 1);
}

}  // namespace

template <Isa isa, class T>
void blend_windows(Matrix<const T> parts, Matrix<const std::int64_t> members,
                   std::span<const std::int64_t> starts, Matrix<T> blended, int threads) {
  const std::vector<T> weights = taper<T>(members.columns);
  std::vector<std::vector<size_t>> rows_of(blended.rows);
  for (size_t row = 0; row < parts.rows; ++row) rows_of[members.data[row]].push_back(row);
  parallel_for(blended.rows, threads, [&] {
    return [&, cover = std::vector<T>(blended.columns / lanes<T>)](size_t trace) mutable {
      T* const total = blended[trace].data();
      std::ranges::fill(blended[trace], T(0));
      std::ranges::fill(cover, T(0));
      for (const size_t row : rows_of[trace]) {
        const T weight = weights[row % members.columns];
        const T* const part = parts[row].data();
        for (size_t i = starts[row / members.columns]; i < blended.columns; i += lanes<T>) {
          store(total + i, load(total + i) + weight * load(part + i));
          cover[i / lanes<T>] += weight;
        }
      }
      for (size_t i = 0; i < blended.columns; i += lanes<T>) {
        if (cover[i / lanes<T>] > 0) store(total + i, load(total + i) * (1 / cover[i / lanes<T>]));
      }
    };
  });
}

template <Isa isa, class T>
void lateral_median(Matrix<const T> values, size_t reach, Matrix<T> medians) {
  const size_t period = std::max<size_t>(2 * (values.rows - 1), 1);
  Table<T> mirrored(values.rows + 2 * reach, values.columns);
  for (size_t row = 0; row < values.rows + 2 * reach; ++row) {
    const size_t place = (row + reach * (period - 1)) % period;
    std::ranges::copy(values[std::min(place, period - place)], mirrored[row]);
  }
  Ranking<T> ranking(2 * reach + 1, reach);
  Buffer<T> result(mirrored.stride());
  for (size_t row = 0; row < values.rows; ++row) {
    for (size_t i = 0; i < values.columns; i += lanes<T>) {
      store(&result[i], ranking.select([&](size_t k) { return load(mirrored[row + k] + i); }));
    }
    std::copy_n(result.begin(), values.columns, medians[row].begin());
  }
}

template <Isa isa, class T>
void clean_spectra(Matrix<const T> powers, Matrix<const T> strength, CleanCells clean,
                   Matrix<double> logs, int threads) {
  parallel_each(clean.blocks.rows, threads, [&](size_t block) {
    const T strong =
        strong_from(strength, clean.blocks[block], static_cast<T>(clean.least_strength));
    for (size_t bin = 0; bin < cell_bins; bin += lanes<T>) {
      Buffer<Vec<T>> ratios;
      for (size_t trace = 0; trace < powers.rows; ++trace) {
        for (const std::int64_t frame : clean.blocks[block]) {
          const T guide = strength[trace][frame];
          if (guide >= strong)
            ratios.push_back(load(&powers[trace][frame * cell_bins + bin]) / guide);
        }
      }
      const auto rank = [&](double quantile) {
        return static_cast<size_t>(quantile * static_cast<double>(ratios.size()));
      };
      const Vec<T> means =
          trimmed_log_mean<T>(ratios, rank(clean.low_quantile), rank(clean.high_quantile));
      for (size_t lane = 0; lane < lanes<T>; ++lane) logs[block][bin + lane] = means[lane];
    }
  });
}

BORGA_INSTANTIATE(blend_windows);
BORGA_INSTANTIATE(lateral_median);
BORGA_INSTANTIATE(clean_spectra);

}  // namespace borga
