#include "kernels/ground_roll/cells.hpp"

#include <numbers>

#include "core/linalg/linear_prediction.hpp"
#include "core/simd/complex_sums.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/ground_roll/cell_smoothing.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// The real and imaginary parts of one frame.
constexpr size_t parts = 2 * cell_bins;

// The window times each bin's cosine, and then each bin's sine: one row for each sample of a frame.
template <class T>
Table<T> windowed_waves(size_t length, double gain) {
  Table<T> waves(length, parts);
  for (size_t i = 0; i < length; ++i) {
    const double angle =
        2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(length);
    const std::complex<double> step = std::polar(1.0, -angle);
    std::complex<double> wave = gain * (1 - step.real()) / 2;
    for (size_t bin = 0; bin < cell_bins; ++bin, wave *= step) {
      waves[i][bin] = static_cast<T>(wave.real());
      waves[i][cell_bins + bin] = static_cast<T>(wave.imag());
    }
  }
  return waves;
}

}  // namespace

template <Isa isa, class T>
void to_cells(Matrix<const T> data, size_t hop, Matrix<std::complex<T>> cells, int threads) {
  const size_t length = hops_a_frame * hop;
  const size_t frames = cells.columns / cell_bins;
  Table<T> waves = windowed_waves<T>(length, 1 / static_cast<double>(length));
  // The middle sample is its own mirror image.
  for (size_t bin = 0; length % 2 == 0 && bin < cell_bins; ++bin) waves[length / 2][bin] /= 2;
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
        // The window and the cosines are even about the frame's middle, and the sines odd.
        const size_t half = length / 2;
        std::array<Vec<T>, cell_bins / lanes<T>> cosines{}, sines{};
        for (size_t i = 1; i <= half; ++i) {
          const T even = samples[i] + samples[length - i], odd = samples[i] - samples[length - i];
          for (size_t k = 0; k < cosines.size(); ++k) {
            cosines[k] += even * load(waves[i] + k * lanes<T>);
            sines[k] += odd * load(waves[i] + cell_bins + k * lanes<T>);
          }
        }
        for (size_t k = 0; k < cosines.size(); ++k) {
          store(&cells[row][frame * cell_bins + k * lanes<T>], ComplexVec<T>{cosines[k], sines[k]});
        }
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
    for (size_t i = 0; i < length; ++i)
      waves[part][i] = by_sample[i][part / 2 + part % 2 * cell_bins] / (part < 2 ? 2 : 1);
  }
  parallel_for(data.rows, threads, [&] {
    return [&, padded_trace = Buffer<T>((frames + leading_hops) * hop + data.columns + lanes<T>)](
               size_t row) mutable {
      std::ranges::fill(padded_trace, T(0));
      for (size_t frame = 0; frame < frames; ++frame) {
        const T* const weights = reinterpret_cast<const T*>(&cells[row][frame * cell_bins]);
        T* const samples = &padded_trace[frame * hop];
        in_groups(0, (length + lanes<T> - 1) / lanes<T>, [&]<size_t count>(size_t first) {
          std::array<Vec<T>, count> cosines{}, sines{};
          for (size_t part = 0; part < parts; part += 2) {
            for (size_t k = 0; k < count; ++k) {
              cosines[k] += weights[part] * load(waves[part] + (first + k) * lanes<T>);
              sines[k] += weights[part + 1] * load(waves[part + 1] + (first + k) * lanes<T>);
            }
          }
          for (size_t k = 0; k < count; ++k) {
            T* const some = samples + (first + k) * lanes<T>;
            store(some, load(some) + cosines[k] + sines[k]);
          }
        });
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

template <Isa isa, class T>
void turn_cells(Matrix<const std::complex<T>> cells, Matrix<const double> turns,
                Matrix<std::complex<T>> turned, int threads) {
  parallel_each(cells.rows, threads, [&](size_t row) {
    for (size_t i = 0; i < cells.columns; i += lanes<T>) {
      const double whole = turns[row][i / cell_bins];
      const auto step = static_cast<T>(whole - std::rint(whole));
      store(&turned[row][i], load(&cells[row][i]) * phasor(iota<T>(i % cell_bins) * step));
    }
  });
}

BORGA_INSTANTIATE(turn_cells);
BORGA_INSTANTIATE(cell_powers);
BORGA_INSTANTIATE(to_cells);
BORGA_INSTANTIATE(from_cells);

}  // namespace borga
