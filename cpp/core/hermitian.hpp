// Solvers for Hermitian positive definite systems, one system a lane.
#pragma once

#include <algorithm>

#include "core/parallel.hpp"
#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// a b + c, grouped so that it takes four fused operations.
template <class T>
inline ComplexVec<T> multiply_add(ComplexVec<T> a, ComplexVec<T> b, ComplexVec<T> c) {
  return {a.real * b.real + (c.real - a.imag * b.imag),
          a.real * b.imag + (c.imag + a.imag * b.real)};
}

// The sum of term(i).first × term(i).second. Four real sums hide the adder's latency.
template <class T, class Term>
inline ComplexVec<T> sum_of_products(size_t count, const Term& term) {
  ComplexVec<T> by_real{};
  ComplexVec<T> by_imag{};
  for (size_t i = 0; i < count; ++i) {
    const auto [a, b] = term(i);
    by_real += a * b.real;
    by_imag += a * b.imag;
  }
  return {by_real.real - by_imag.imag, by_real.imag + by_imag.real};
}

// Levinson's recursion, for the Toeplitz matrix with this first column. `x` holds the right-hand
// side and becomes the solution; `filter` is scratch space of the same size.
template <class T>
void solve_toeplitz(std::span<const ComplexVec<T>> column, ComplexVec<T>* x,
                    ComplexVec<T>* filter) {
  using Complex = ComplexVec<T>;
  // The matrix takes the prediction-error filter to (error, 0, 0, ...).
  filter[0] = {broadcast(T(1)), Vec<T>{}};
  Vec<T> error = column[0].real;
  x[0] = x[0] * (1 / error);
  for (size_t order = 1; order < column.size(); ++order) {
    Complex filter_excess{};
    Complex x_excess{};
    for (size_t i = 0; i < order; ++i) {
      filter_excess = multiply_add(column[order - i], filter[i], filter_excess);
      x_excess = multiply_add(column[order - i], x[i], x_excess);
    }
    const Complex reflection = filter_excess * (-1 / error);
    error *= 1 - norm(reflection);
    const Complex gain = (x[order] - x_excess) * (1 / error);
    filter[order] = x[order] = Complex{};
    for (size_t low = 0, high = order; low <= order / 2; ++low, --high) {
      const Complex new_low = multiply_add(reflection, conj(filter[high]), filter[low]);
      const Complex new_high = multiply_add(reflection, conj(filter[low]), filter[high]);
      const Complex x_low = multiply_add(gain, conj(new_high), x[low]);
      const Complex x_high = multiply_add(gain, conj(new_low), x[high]);
      filter[low] = new_low;
      filter[high] = new_high;
      x[low] = x_low;
      x[high] = x_high;
    }
  }
}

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
    for (size_t i = 0; i < size_; ++i) {
      if (i % strip_width == 0) check_interrupt();
      Complex* row = &lower_[start(i)];
      for (size_t j = 0; j <= i; ++j) {
        const Complex* above = &lower_[start(j)];
        const Complex rest = row[j] - sum_of_products<T>(j, [&](size_t k) {
                               return std::pair{row[k], conj(above[k])};
                             });
        // The diagonal holds the factor's reciprocals.
        row[j] = j < i ? rest * above[j].real : Complex{1 / sqrt(rest.real + damping), Vec<T>{}};
      }
    }
  }

  // `x` holds b and becomes the solution.
  void solve(Complex* x) const {
    for (size_t i = 0; i < size_; ++i) {
      const Complex* row = &lower_[start(i)];
      x[i] -= sum_of_products<T>(i, [&](size_t k) { return std::pair{row[k], x[k]}; });
      x[i] = x[i] * row[i].real;
    }
    for (size_t i = size_; i-- > 0;) {
      const Complex* row = &lower_[start(i)];
      x[i] = x[i] * row[i].real;
      for (size_t k = 0; k < i; ++k) x[k] -= conj(row[k]) * x[i];
    }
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
