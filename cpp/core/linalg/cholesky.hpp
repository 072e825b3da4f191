// Cholesky's factor of Hermitian positive definite matrices, one a lane.
#pragma once

#include <limits>

#include "core/parallel.hpp"
#include "core/simd/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Replaces the lower triangle of C, whose rows start at row_at(i), with the L of C = L Lᴴ. The
// diagonal is left as its reciprocals.
template <class T, class RowAt>
void cholesky(size_t size, const RowAt& row_at) {
  using Complex = ComplexVec<T>;
  for (size_t j = 0; j < size; ++j) {
    if (j % 64 == 63) check_interrupt();
    Complex* const pivot_row = row_at(j);
    Vec<T> pivot = pivot_row[j].real;
    // Rounding error must not take a nearly singular matrix below zero.
    const Vec<T> least = pivot * std::numeric_limits<T>::epsilon();
    for (size_t k = 0; k < j; ++k) pivot -= norm(pivot_row[k]);
    const Vec<T> scale = 1 / sqrt(max(pivot, least));
    pivot_row[j] = {scale, Vec<T>{}};
    in_groups(j + 1, size, [&]<size_t count>(size_t i) {
      std::array<Complex*, count> rows{};
      std::array<Complex, count> sums{};
      for (size_t n = 0; n < count; ++n) rows[n] = row_at(i + n);
      for (size_t k = 0; k < j; ++k) {
        const Complex right = conj(pivot_row[k]);
        for (size_t n = 0; n < count; ++n) sums[n] = multiply_add(rows[n][k], right, sums[n]);
      }
      for (size_t n = 0; n < count; ++n) rows[n][j] = (rows[n][j] - sums[n]) * scale;
    });
  }
}

// After `cholesky`, replaces the values with C⁻¹ times them.
template <class T, class RowAt>
void solve_factored(size_t size, const RowAt& row_at, ComplexVec<T>* values) {
  for (size_t i = 0; i < size; ++i) {
    const ComplexVec<T>* const row = row_at(i);
    const auto known =
        sum_of_products<T>(i, [&](size_t k) { return std::pair{row[k], values[k]}; });
    values[i] = (values[i] - known) * row[i].real;
  }
  for (size_t i = size; i-- > 0;) {
    const ComplexVec<T>* const row = row_at(i);
    values[i] = values[i] * row[i].real;
    const ComplexVec<T> taken = values[i] * T(-1);
    for (size_t k = 0; k < i; ++k) values[k] = multiply_add(conj(row[k]), taken, values[k]);
  }
}

}  // namespace BORGA_ISA
}  // namespace borga
