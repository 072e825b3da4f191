// The classical estimates of wavelet × attenuation: smoothed Gabor amplitudes (Margrave, Lamoureux
// and Henley, "Gabor deconvolution: estimating reflectivity by nonstationary deconvolution").
#pragma once

#include "kernels/decon/cycle_knots.hpp"
#include "kernels/decon/model/grid_smoothing.hpp"
#include "kernels/decon/model/trace_model.hpp"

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
        raw_(grid.log_power),
        smooth_(raw_),
        wavelet_(grid.columns) {}

  void boxcar() {
    read_amplitudes();
    boxcar_.across(raw_);
    boxcar_.down(raw_, smooth_);
  }

  // The mean along t f = constant is the attenuation. What it leaves, averaged over time and
  // smoothed in frequency, is the wavelet.
  void hyperbolic() {
    read_amplitudes();
    average_along_hyperbolas();
    for (size_t column = 0; column < grid_.columns; ++column) {
      Mean wavelet;
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> attenuation = exp(between<T>(knots_, position(column, row)));
        // Until now the node has held its weight.
        wavelet.add(raw_[column][row] / attenuation, smooth_[column][row]);
        smooth_[column][row] = attenuation;
      }
      wavelet_[column] = wavelet.total / wavelet.weight;
    }
    boxcar_.across(wavelet_);
    for (size_t column = 0; column < grid_.columns; ++column) {
      for (Vec<T>& amplitude : smooth_[column]) amplitude *= wavelet_[column];
      grid_.hold_ends(smooth_[column]);
    }
  }

  void design(double time, WindowOperator<T>& result) const {
    for (size_t column = 0; column < grid_.columns; ++column) {
      result.gain[column] = grid_.times.template at<T>(smooth_[column], time);
    }
    const Vec<T> floor = stability_ * highest<T>(result.gain) + static_cast<T>(1e-15);
    for (size_t column = 0; column < grid_.columns; ++column) {
      const Vec<T> amplitude = result.gain[column] + floor;
      result.gain[column] = 1 / amplitude;
      result.power[column] = amplitude * amplitude;
    }
  }

 private:
  struct Mean {
    Vec<T> total{}, weight{};

    void add(Vec<T> value, Vec<T> share) {
      total += share * value;
      weight += share;
    }
  };

  double position(size_t column, size_t row) const {
    return knot_position(grid_.times[row], grid_.frequencies[column]);
  }

  void read_amplitudes() {
    for (size_t column = 0; column < grid_.columns; ++column) {
      std::ranges::transform(grid_.log_power[column], raw_[column].begin(),
                             [](Vec<T> log_power) { return exp(log_power / 2); });
    }
  }

  // Each node is shared between the two knots about it. The knots hold logarithms.
  void average_along_hyperbolas() {
    sums_.assign(static_cast<size_t>(position(grid_.columns - 1, grid_.rows - 1)) + 2, {});
    for (size_t column = 0; column < grid_.columns; ++column) {
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> amplitude = raw_[column][row];
        const Vec<T> clarity = grid_.clarity(column, row, 1 / (amplitude * amplitude));
        const Vec<T> weight = smooth_[column][row] = grid_.live[row] * (clarity + T(1e-9));
        const double place = position(column, row);
        const auto knot = static_cast<size_t>(place);
        const auto upper = static_cast<T>(place - static_cast<double>(knot));
        sums_[knot].add(amplitude, weight * (1 - upper));
        sums_[knot + 1].add(amplitude, weight * upper);
      }
    }
    knots_.resize(sums_.size());
    Vec<T> last{};
    for (size_t knot = 0; knot < knots_.size(); ++knot) {
      const auto [total, weight] = sums_[knot];
      knots_[knot] = last = weight > 0 ? log(total / weight) : last;
    }
  }

  const PowerGrid<T>& grid_;
  T stability_;
  GridBoxcar<T> boxcar_;
  GridValues<T> raw_, smooth_;
  Series<T> wavelet_, knots_;
  Buffer<Mean> sums_;
};

}  // namespace BORGA_ISA
}  // namespace borga
