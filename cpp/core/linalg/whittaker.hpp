// Whittaker's smoother: weighted least squares with penalties on slope and curvature.
#pragma once

#include <vector>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Finds the x that minimises Σ weight (x − value)² + stiffness (Δ²x)² + tension (Δx)². Where the
// weights vanish it carries on in a line, which tension bends level. Each lane is one problem.
template <class T>
class Whittaker {
 public:
  // `stiffness(i)` is the penalty on the curvature at point i.
  template <class Stiffness>
  void prepare(size_t count, double tension, const Stiffness& stiffness) {
    penalty_.assign(count, {.diagonal = 1e-9});
    factors_.resize(count);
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
  void solve(const Vec<T>* weights, Vec<T>* totals) {
    Factor last{}, earlier{};
    for (size_t i = 0; i < penalty_.size(); ++i) {
      const Row& row = penalty_[i];
      const Wide fill = last.next * last.pivot;
      const Wide pivot = row.diagonal + __builtin_convertvector(weights[i], Wide) -
                         earlier.beyond * earlier.beyond * earlier.pivot - last.next * fill;
      const Wide value = __builtin_convertvector(totals[i], Wide) - earlier.beyond * earlier.value -
                         last.next * last.value;
      const Wide inverse = 1 / pivot;
      earlier = last;
      last = {(row.next - fill * last.beyond) * inverse, row.beyond * inverse, value, pivot};
      factors_[i] = {last.next, last.beyond, value * inverse};
    }
    Wide next{}, beyond{};
    for (size_t i = penalty_.size(); i-- > 0;) {
      const Wide value = factors_[i].value - factors_[i].beyond * beyond - factors_[i].next * next;
      totals[i] = __builtin_convertvector(value, Vec<T>);
      beyond = next;
      next = value;
    }
  }

 private:
  // Long stretches without weight make the system too ill-conditioned for single precision.
  using Wide [[gnu::vector_size(lanes<T> * sizeof(double)), gnu::aligned(vector_bytes)]] = double;

  struct Row {
    double diagonal = 0, next = 0, beyond = 0;
  };

  struct Step {
    Wide next, beyond, value;
  };

  struct Factor {
    Wide next, beyond, value, pivot;
  };

  std::vector<Row> penalty_;
  Buffer<Step> factors_;
};

}  // namespace BORGA_ISA
}  // namespace borga
