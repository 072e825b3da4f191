// The classical estimates of wavelet × attenuation: smoothed Gabor amplitudes (Margrave, Lamoureux
// and Henley, "Gabor deconvolution: estimating reflectivity by nonstationary deconvolution").
#pragma once

#include "core/vector_math.hpp"
#include "kernels/grid_smoothing.hpp"
#include "kernels/hyperbolas.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class SmoothedAmplitude {
 public:
  SmoothedAmplitude(const GaborDesign& design, const PowerGrid<T>& grid)
      : grid_(grid),
        stability_(static_cast<T>(design.stability)),
        boxcar_(grid, design.frequency_smoothing / design.column_interval(),
                design.time_smoothing / design.row_interval()),
        raw_(grid.centroids.size(), grid.columns),
        smooth_(raw_),
        wavelet_(grid.frequencies.size()) {}

  void boxcar() {
    read_amplitudes();
    for (size_t row = 0; row < grid_.rows(); ++row) boxcar_.across(raw_[row], raw_[row]);
    boxcar_.down(raw_, smooth_);
  }

  // The mean along t f = constant is the attenuation. What it leaves, averaged over time and
  // smoothed in frequency, is the wavelet.
  void hyperbolic() {
    read_amplitudes();
    average_along_hyperbolas();
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      Vec<T> total{}, weights{};
      for (size_t row = 0; row < grid_.rows(); ++row) {
        const Vec<T> attenuation = exp(curve_at<T>(knots_, cycles(row, column)));
        store(smooth_[row] + column, attenuation);
        total += weight(row, column) * load(raw_[row] + column) / attenuation;
        weights += weight(row, column);
      }
      store(&wavelet_[column], total / weights);
    }
    boxcar_.across(wavelet_.data(), wavelet_.data());
    for (size_t row = 0; row < grid_.rows(); ++row) {
      for (size_t column = 0; column < grid_.columns; ++column) {
        smooth_[row][column] *= wavelet_[column];
      }
    }
  }

  // One window's operator, as GaborFilter takes it.
  void design(double time, T* gain, T* power) const {
    const auto [before, after, fraction] = grid_.times.place(time);
    Vec<T> peaks{};
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      const Vec<T> early = load(smooth_[before] + column);
      const Vec<T> amplitude = early + T(fraction) * (load(smooth_[after] + column) - early);
      store(gain + column, amplitude * grid_.inside(column));
      peaks = max(peaks, load(gain + column));
    }
    const T floor = stability_ * largest(peaks) + static_cast<T>(1e-15);
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      const Vec<T> amplitude = load(gain + column) + floor;
      store(gain + column, 1 / amplitude);
      store(power + column, amplitude * amplitude);
    }
  }

 private:
  Vec<T> cycles(size_t row, size_t column) const {
    return grid_.centroids[row] * load(&grid_.frequencies[column]);
  }

  Vec<T> weight(size_t row, size_t column) const {
    return load(grid_.trust[row] + column) + static_cast<T>(1e-12);
  }

  void read_amplitudes() {
    for (size_t row = 0; row < grid_.rows(); ++row) {
      for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
        store(raw_[row] + column, exp(load(grid_.log_power[row] + column) / 2));
      }
    }
  }

  // Each cell is shared between the two knots about it. The knots hold logarithms.
  void average_along_hyperbolas() {
    const T latest = std::ranges::max(std::span(grid_.centroids).first(grid_.rows()));
    const Vec<T> most = broadcast(latest * grid_.frequencies.back());
    sums_.assign(static_cast<size_t>(knot_position<T>(most)[0]) + 2, {});
    for (size_t row = 0; row < grid_.rows(); ++row) {
      for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
        const Vec<T> positions = knot_position<T>(cycles(row, column));
        const Vec<T> weights = weight(row, column);
        for (size_t lane = 0; lane < std::min(lanes<T>, grid_.columns - column); ++lane) {
          const auto knot = static_cast<size_t>(positions[lane]);
          const T upper = weights[lane] * (positions[lane] - static_cast<T>(knot));
          sums_[knot].add(raw_[row][column + lane], weights[lane] - upper);
          sums_[knot + 1].add(raw_[row][column + lane], upper);
        }
      }
    }
    knots_.resize(sums_.size());
    T last = 0;
    for (size_t knot = 0; knot < knots_.size(); ++knot) {
      const auto [total, weight] = sums_[knot];
      knots_[knot] = last = weight > 0 ? static_cast<T>(std::log(total / weight)) : last;
    }
  }

  struct Mean {
    double total = 0, weight = 0;

    void add(double value, double share) {
      total += share * value;
      weight += share;
    }
  };

  const PowerGrid<T>& grid_;
  T stability_;
  GridBoxcar<T> boxcar_;
  Table<T> raw_, smooth_;
  Buffer<T> wavelet_, knots_;
  std::vector<Mean> sums_;
};

}  // namespace BORGA_ISA
}  // namespace borga
