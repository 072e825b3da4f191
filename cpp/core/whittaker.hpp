// Whittaker's smoother: weighted least squares with penalties on slope and curvature.
#pragma once

#include <span>
#include <vector>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Finds the x that minimises Σ weight (x − value)² + stiffness (Δ²x)² + tension (Δx)². Where the
// weights vanish it carries on in a line, which tension bends level.
class Whittaker {
 public:
  // `stiffness(i)` is the penalty on the curvature at point i.
  template <class Stiffness>
  void prepare(size_t count, double tension, const Stiffness& stiffness) {
    penalty_.assign(count, {.diagonal = 1e-9});
    factors_.resize(count);
    solution_.resize(count);
    for (size_t i = 1; i < count; ++i) {
      penalty_[i - 1].diagonal += tension;
      penalty_[i].diagonal += tension;
      penalty_[i - 1].next -= tension;
      if (i + 1 == count) break;
      const double bending = stiffness(i);
      penalty_[i - 1].diagonal += bending;
      penalty_[i].diagonal += 4 * bending;
      penalty_[i + 1].diagonal += bending;
      penalty_[i - 1].next -= 2 * bending;
      penalty_[i].next -= 2 * bending;
      penalty_[i - 1].beyond = bending;
    }
  }

  // `totals` holds weight × value, and is replaced by x. This is LDLᵀ on five diagonals.
  template <class T>
  void solve(const T* weights, T* totals) {
    Row last, earlier;
    double last_value = 0;
    double earlier_value = 0;
    for (size_t i = 0; i < penalty_.size(); ++i) {
      const Row& row = penalty_[i];
      const double fill = last.next * last.diagonal;
      const double pivot = row.diagonal + weights[i] -
                           earlier.beyond * earlier.beyond * earlier.diagonal - last.next * fill;
      const double value = totals[i] - earlier.beyond * earlier_value - last.next * last_value;
      const double inverse = 1 / pivot;
      earlier = last;
      last = {pivot, (row.next - fill * last.beyond) * inverse, row.beyond * inverse};
      factors_[i] = last;
      solution_[i] = value * inverse;
      earlier_value = std::exchange(last_value, value);
    }
    last_value = earlier_value = 0;
    for (size_t i = penalty_.size(); i-- > 0;) {
      const Row& row = factors_[i];
      const double value = solution_[i] - row.beyond * earlier_value - row.next * last_value;
      totals[i] = static_cast<T>(value);
      earlier_value = std::exchange(last_value, value);
    }
  }

 private:
  struct Row {
    double diagonal = 0, next = 0, beyond = 0;
  };

  std::vector<Row> penalty_, factors_;
  std::vector<double> solution_;
};

}  // namespace BORGA_ISA
}  // namespace borga
