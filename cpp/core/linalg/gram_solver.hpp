// Damped normal equations, one system a lane.
#pragma once

#include <algorithm>

#include "core/linalg/cholesky.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Solves (A Aᴴ + damping I) x = b by Cholesky's method, and never holds all of A.
template <class T>
class GramSolver {
 public:
  using Complex = ComplexVec<T>;

  explicit GramSolver(size_t size)
      : size_(size), lower_(start(round_up(size, 2))), strip_(round_up(size, 2) * strip_width) {}

  // element(row, column) gives A, which has `columns` columns.
  template <class Element>
  void factor(size_t columns, T damping, const Element& element) {
    std::ranges::fill(lower_, Complex{});
    for (size_t first = 0; first < columns; first += strip_width) {
      check_interrupt();
      const size_t width = std::min(strip_width, columns - first);
      for (size_t row = 0; row < size_; ++row) {
        for (size_t k = 0; k < width; ++k) strip_[row * strip_width + k] = element(row, first + k);
      }
      add_strip(width);
    }
    for (size_t i = 0; i < size_; ++i) lower_[start(i) + i].real += damping;
    cholesky<T>(size_, [this](size_t row) { return &lower_[start(row)]; });
  }

  // `x` holds b and becomes the solution.
  void solve(Complex* x) const {
    solve_factored<T>(size_, [this](size_t row) { return &lower_[start(row)]; }, x);
  }

 private:
  static constexpr size_t strip_width = 32;

  // Rows of the lower triangle are packed, each with one spare place for add_strip's squares.
  static size_t start(size_t row) { return row * (row + 3) / 2; }

  // Works in squares of 2 × 2, so that each value loaded is used twice.
  void add_strip(size_t width) {
    for (size_t i = 0; i < size_; i += 2) {
      for (size_t j = 0; j <= i; j += 2) {
        const Complex* a = &strip_[i * strip_width];
        const Complex* b = &strip_[j * strip_width];
        Complex* top = &lower_[start(i) + j];
        Complex* bottom = &lower_[start(i + 1) + j];
        std::array sums{top[0], top[1], bottom[0], bottom[1]};
        for (size_t k = 0; k < width; ++k) {
          sums[0] = multiply_add(a[k], conj(b[k]), sums[0]);
          sums[1] = multiply_add(a[k], conj(b[k + strip_width]), sums[1]);
          sums[2] = multiply_add(a[k + strip_width], conj(b[k]), sums[2]);
          sums[3] = multiply_add(a[k + strip_width], conj(b[k + strip_width]), sums[3]);
        }
        top[0] = sums[0];
        top[1] = sums[1];
        bottom[0] = sums[2];
        bottom[1] = sums[3];
      }
    }
  }

  size_t size_;
  Buffer<Complex> lower_;
  Buffer<Complex> strip_;
};

}  // namespace BORGA_ISA
}  // namespace borga
