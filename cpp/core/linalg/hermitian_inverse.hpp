// The inverses of small Hermitian positive definite matrices, one a lane.
#pragma once

#include <limits>
#include <vector>

#include "core/simd/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Calls work.operator()<count>(index) on runs of indices. Several sums at once share their loads,
// and hide the adder's latency.
template <class Work>
[[gnu::always_inline]] inline void in_groups(size_t first, size_t end, const Work& work) {
  for (; first + 4 <= end; first += 4) work.template operator()<4>(first);
  if (first + 2 <= end) work.template operator()<2>(std::exchange(first, first + 2));
  if (first < end) work.template operator()<1>(first);
}

// Fill `entries`, which are the lower triangle of C row after row. `factor` replaces them with the
// triangular W of C⁻¹ = Wᴴ W, which is enough for most uses, and `expand` with those of C⁻¹.
template <class T>
class HermitianInverse {
 public:
  using Complex = ComplexVec<T>;

  explicit HermitianInverse(size_t size) : size_(size), entries_(start(size)) {}

  // Where a row starts, which is also how many entries the rows above it have.
  static constexpr size_t start(size_t row) { return row * (row + 1) / 2; }

  Complex* entries() { return entries_.data(); }
  Vec<T>& diagonal(size_t row) { return entries_[start(row) + row].real; }

  void factor() {
    cholesky();
    for (size_t i = 1; i < size_; ++i) {
      Complex* const row = &entries_[start(i)];
      const Vec<T> scale = -row[i].real;
      in_groups(0, i, [&]<size_t count>(size_t j) {
        // A column of W starts at its diagonal, so the group's first rows are short.
        std::array<Complex, count> sums{};
        for (size_t k = 0; k + 1 < count; ++k) {
          for (size_t n = 0; n <= k; ++n) {
            sums[n] = multiply_add(row[j + k], entries_[start(j + k) + j + n], sums[n]);
          }
        }
        const Complex* above = &entries_[start(j + count - 1) + j];
        for (size_t k = j + count - 1; k < i; above += ++k) {
          for (size_t n = 0; n < count; ++n) sums[n] = multiply_add(row[k], above[n], sums[n]);
        }
        for (size_t n = 0; n < count; ++n) row[j + n] = sums[n] * scale;
      });
    }
  }

  // After `factor`: C⁻¹ times a vector, and the diagonal of C⁻¹.
  void multiply(const Complex* vector, Complex* product, Vec<T>* diagonal) const {
    for (size_t i = 0; i < size_; ++i) {
      const Complex* const row = &entries_[start(i)];
      const Complex whitened =
          sum_of_products<T>(i + 1, [&](size_t k) { return std::pair{row[k], vector[k]}; });
      product[i] = Complex{};
      diagonal[i] = Vec<T>{};
      for (size_t k = 0; k <= i; ++k) {
        product[k] = multiply_add(conj(row[k]), whitened, product[k]);
        diagonal[k] += norm(row[k]);
      }
    }
  }

  void expand() {
    for (size_t i = 0; i < size_; ++i) {
      Complex* const row = &entries_[start(i)];
      in_groups(0, i + 1, [&]<size_t count>(size_t j) {
        std::array<Complex, count> sums{};
        const Complex* below = row;
        for (size_t k = i; k < size_; below += ++k) {
          const Complex left = conj(below[i]);
          for (size_t n = 0; n < count; ++n) sums[n] = multiply_add(left, below[j + n], sums[n]);
        }
        for (size_t n = 0; n < count; ++n) row[j + n] = sums[n];
      });
    }
  }

 private:
  // Leaves reciprocals on the diagonal.
  void cholesky() {
    for (size_t j = 0; j < size_; ++j) {
      Complex* const pivot_row = &entries_[start(j)];
      Vec<T> pivot = pivot_row[j].real;
      // Rounding error must not take a nearly singular matrix below zero.
      const Vec<T> least = pivot * std::numeric_limits<T>::epsilon();
      for (size_t k = 0; k < j; ++k) pivot -= norm(pivot_row[k]);
      const Vec<T> scale = 1 / sqrt(max(pivot, least));
      pivot_row[j] = {scale, Vec<T>{}};
      in_groups(j + 1, size_, [&]<size_t count>(size_t i) {
        std::array<Complex*, count> rows{};
        std::array<Complex, count> sums{};
        for (size_t n = 0; n < count; ++n) rows[n] = &entries_[start(i + n)];
        for (size_t k = 0; k < j; ++k) {
          const Complex right = conj(pivot_row[k]);
          for (size_t n = 0; n < count; ++n) sums[n] = multiply_add(rows[n][k], right, sums[n]);
        }
        for (size_t n = 0; n < count; ++n) rows[n][j] = (rows[n][j] - sums[n]) * scale;
      });
    }
  }

  size_t size_;
  std::vector<Complex> entries_;
};

}  // namespace BORGA_ISA
}  // namespace borga
