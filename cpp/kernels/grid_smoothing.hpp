// Running means over a power grid. They stop at its edges.
#pragma once

#include "core/running_sum.hpp"
#include "kernels/power_grid.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class GridBoxcar {
 public:
  GridBoxcar(const PowerGrid<T>& grid, double columns, double rows)
      : grid_(grid),
        sums_(grid.columns, columns),
        reach_(static_cast<size_t>(std::min<double>(rows / 2, grid.centroids.size()))) {}

  // Over frequency. The target may be the source.
  void across(const T* source, T* target) {
    std::copy_n(source, grid_.columns, sums_.values());
    const T* const totals = sums_.sum(grid_.columns);
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      const Vec<T> mean = load(totals + column) / sums_.coverage(column, grid_.columns);
      store(target + column, grid_.inside(column) > 0 ? mean : Vec<T>{});
    }
  }

  // Over time.
  void down(const Table<T>& source, Table<T>& target) const {
    for (size_t row = 0; row < grid_.rows(); ++row) {
      const size_t begin = row - std::min(row, reach_);
      const size_t end = std::min(row + reach_ + 1, grid_.rows());
      for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
        Vec<T> total{};
        for (size_t each = begin; each < end; ++each) total += load(source[each] + column);
        store(target[row] + column, total * (1 / static_cast<T>(end - begin)));
      }
    }
  }

 private:
  const PowerGrid<T>& grid_;
  RunningSum<T> sums_;
  size_t reach_;
};

}  // namespace BORGA_ISA
}  // namespace borga
