// Running means over a power grid. They stop at its edges.
#pragma once

#include "core/simd/lane_sums.hpp"
#include "kernels/decon/model/power_grid.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class GridBoxcar {
 public:
  GridBoxcar(const PowerGrid<T>& grid, double columns, double rows)
      : grid_(grid), columns_(columns), rows_(rows), line_(grid.columns), cover_(grid.rows) {}

  // Over frequency.
  void across(Series<T>& spectrum) {
    running_mean<T>([&](size_t column) { return spectrum[column]; }, columns_, line_);
    spectrum = line_;
  }

  void across(GridValues<T>& nodes) {
    for (size_t row = 0; row < grid_.rows; ++row) {
      running_mean<T>([&](size_t column) { return nodes[column][row]; }, columns_, line_);
      for (size_t column = 0; column < grid_.columns; ++column) nodes[column][row] = line_[column];
    }
  }

  // Over the live times.
  void down(const GridValues<T>& source, GridValues<T>& target) {
    running_mean<T>([&](size_t row) { return grid_.live[row]; }, rows_, cover_);
    for (Vec<T>& cover : cover_) cover = cover > 0 ? 1 / cover : cover;
    for (size_t column = 0; column < source.size(); ++column) {
      const auto weighted = [&](size_t row) { return grid_.live[row] * source[column][row]; };
      running_mean<T>(weighted, rows_, target[column]);
      for (size_t row = 0; row < grid_.rows; ++row) target[column][row] *= cover_[row];
      grid_.hold_ends(target[column]);
    }
  }

 private:
  const PowerGrid<T>& grid_;
  double columns_, rows_;
  Series<T> line_, cover_;
};

}  // namespace BORGA_ISA
}  // namespace borga
