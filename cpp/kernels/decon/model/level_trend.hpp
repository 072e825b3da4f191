// Leaves only the trend of a model's levels, so that strong reflections stay strong.
#pragma once

#include "core/linalg/whittaker.hpp"
#include "kernels/decon/model/power_grid.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class LevelTrend {
 public:
  LevelTrend(const GaborDesign& design, const PowerGrid<T>& grid)
      : grid_(grid), weights_(grid.rows) {
    const double stiffness = std::pow(design.time_smoothing / 3 / grid.times.interval, 4);
    smoother_.prepare(grid.rows, 1e-6 * stiffness, [&](size_t) { return stiffness; });
  }

  void smooth(Series<T>& levels) {
    trend_ = levels;
    for (int round = 0; round < 3; ++round) {
      for (size_t row = 0; row < grid_.rows; ++row) {
        // Silent gaps say little about the reflections around them.
        const Vec<T> depth = max(trend_[row] - levels[row], Vec<T>{}) / 2;
        weights_[row] = grid_.live[row] / (1 + depth * depth);
        trend_[row] = weights_[row] * levels[row];
      }
      smoother_.solve(weights_.data(), trend_.data());
    }
    levels = trend_;
    grid_.hold_ends(levels);
  }

 private:
  const PowerGrid<T>& grid_;
  Series<T> weights_, trend_;
  Whittaker<T> smoother_;
};

}  // namespace BORGA_ISA
}  // namespace borga
