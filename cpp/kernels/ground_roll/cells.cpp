#include "kernels/ground_roll/cells.hpp"

#include <numbers>

#include "core/linalg/linear_prediction.hpp"
#include "kernels/ground_roll/cell_smoothing.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// The real and imaginary parts of one frame.
constexpr size_t parts = 2 * cell_bins;

// The window times each bin's cosine and sine, one row for each sample of a frame.
template <class T>
Table<T> windowed_waves(size_t length, double gain) {
  Table<T> waves(length, parts);
  for (size_t i = 0; i < length; ++i) {
    const double angle =
        2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(length);
    const std::complex<double> step = std::polar(1.0, -angle);
    std::complex<double> wave = gain * (1 - step.real()) / 2;
    for (size_t part = 0; part < parts; part += 2, wave *= step) {
      waves[i][part] = static_cast<T>(wave.real());
      waves[i][part + 1] = static_cast<T>(wave.imag());
    }
  }
  return waves;
}

}  // namespace

template <Isa isa, class T>
void to_cells(Matrix<const T> data, size_t hop, Matrix<std::complex<T>> cells, int threads) {
  const size_t length = hops_a_frame * hop;
  const size_t frames = cells.columns / cell_bins;
  const Table<T> waves = windowed_waves<T>(length, 1 / static_cast<double>(length));
  parallel_for(data.rows, threads, [&] {
    return [&, padded_trace = Buffer<T>((frames + 2 * hops_a_frame) * hop + data.columns),
            predictor = LinearPredictor<T>(length, std::min<size_t>(hop / 2, 64), 2 * hop)](
               size_t row) mutable {
      const Extent<T> live = scan_trace(data[row], row);
      std::ranges::fill(padded_trace, T(0));
      T* const trace = &padded_trace[leading_hops * hop];
      std::ranges::copy(data[row], trace);
      if (!live.dead()) {
        predictor.continue_past(trace + live.end - 1, 1, live.size());
        predictor.continue_past(trace + live.begin, -1, live.size());
      }
      for (size_t frame = 0; frame < frames; ++frame) {
        const T* const samples = &padded_trace[frame * hop];
        std::array<Vec<T>, parts / lanes<T>> sums{};
        for (size_t i = 0; i < length; ++i) {
          for (size_t k = 0; k < sums.size(); ++k)
            sums[k] += samples[i] * load(waves[i] + k * lanes<T>);
        }
        T* const target = reinterpret_cast<T*>(&cells[row][frame * cell_bins]);
        for (size_t k = 0; k < sums.size(); ++k) store(target + k * lanes<T>, sums[k]);
      }
    };
  });
}

template <Isa isa, class T>
void from_cells(Matrix<const std::complex<T>> cells, size_t hop, Matrix<T> data, int threads) {
  const size_t length = hops_a_frame * hop;
  const size_t frames = cells.columns / cell_bins;
  // The squared windows add up to 9/8, and each bin but the first stands for two.
  const Table<T> by_sample = windowed_waves<T>(length, 2 * 8.0 / 9);
  Table<T> waves(parts, length);
  for (size_t part = 0; part < parts; ++part) {
    for (size_t i = 0; i < length; ++i) waves[part][i] = by_sample[i][part] / (part < 2 ? 2 : 1);
  }
  parallel_for(data.rows, threads, [&] {
    return [&, padded_trace = Buffer<T>((frames + leading_hops) * hop + data.columns + lanes<T>)](
               size_t row) mutable {
      std::ranges::fill(padded_trace, T(0));
      for (size_t frame = 0; frame < frames; ++frame) {
        const T* const weights = reinterpret_cast<const T*>(&cells[row][frame * cell_bins]);
        T* const samples = &padded_trace[frame * hop];
        for (size_t i = 0; i < length; i += lanes<T>) {
          Vec<T> cosines{};
          Vec<T> sines{};
          for (size_t part = 0; part < parts; part += 2) {
            cosines += weights[part] * load(waves[part] + i);
            sines += weights[part + 1] * load(waves[part + 1] + i);
          }
          store(samples + i, load(samples + i) + cosines + sines);
        }
      }
      std::copy_n(&padded_trace[leading_hops * hop], data.columns, data[row].begin());
    };
  });
}

template <Isa isa, class T>
void cell_powers(Matrix<const std::complex<T>> cells, double floor, Matrix<T> powers, int threads) {
  parallel_each(cells.rows, threads, [&](size_t row) {
    for (size_t i = 0; i < cells.columns; i += lanes<T>) {
      store(&powers[row][i], norm(load(&cells[row][i])) + static_cast<T>(floor));
    }
    smooth_cells(powers[row].data(), cells.columns / cell_bins);
  });
}

BORGA_INSTANTIATE(cell_powers);
BORGA_INSTANTIATE(to_cells);
BORGA_INSTANTIATE(from_cells);

}  // namespace borga
