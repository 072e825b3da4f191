// Hermitian positive definite Toeplitz systems, one system a lane.
#pragma once

#include <algorithm>

#include "core/simd/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Levinson's recursion, for the Toeplitz matrix with this first column. `x` holds the right-hand
// side and becomes the solution; `filter` is scratch space of the same size.
template <class T>
void solve_toeplitz(std::span<const ComplexVec<T>> column, ComplexVec<T>* x,
                    ComplexVec<T>* filter) {
  using Complex = ComplexVec<T>;
  const size_t size = column.size();
  // The leading part of the matrix takes the prediction-error filter to (error, 0, 0, ...).
  filter[0] = {broadcast(T(1)), Vec<T>{}};
  Vec<T> error = column[0].real;
  x[0] = x[0] * (1 / error);
  // What the next row makes of the filter and of x.
  Complex filter_excess = size > 1 ? column[1] : Complex{};
  Complex x_excess = filter_excess * x[0];
  for (size_t order = 1; order < size; ++order) {
    const Complex reflection = filter_excess * (-1 / error);
    error *= 1 - norm(reflection);
    const Complex gain = (x[order] - x_excess) * (1 / error);
    filter[order] = x[order] = filter_excess = x_excess = Complex{};
    const size_t next_row = std::min(order + 1, size - 1);
    const auto update = [&](size_t i, Complex own, Complex mirrored) {
      const Complex value = multiply_add(gain, conj(mirrored), x[i]);
      const Complex entry = column[next_row - i];
      filter[i] = own;
      x[i] = value;
      filter_excess = multiply_add(entry, own, filter_excess);
      x_excess = multiply_add(entry, value, x_excess);
    };
    const auto reflected = [&](size_t i) {
      return multiply_add(reflection, conj(filter[order - i]), filter[i]);
    };
    for (size_t i = 0; 2 * i < order; ++i) {
      const Complex low = reflected(i);
      const Complex high = reflected(order - i);
      update(i, low, high);
      update(order - i, high, low);
    }
    if (order % 2 == 0) {
      const Complex middle = reflected(order / 2);
      update(order / 2, middle, middle);
    }
  }
}

}  // namespace BORGA_ISA
}  // namespace borga
