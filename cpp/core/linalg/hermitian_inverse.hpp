// The inverses of small Hermitian positive definite matrices, one a lane.
#pragma once

#include <algorithm>
#include <vector>

#include "core/linalg/cholesky.hpp"

namespace borga {
inline namespace BORGA_ISA {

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
    cholesky<T>(size_, [this](size_t row) { return &entries_[start(row)]; });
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

  // Instead of `factor`, if C⁻¹ times one vector is all that is wanted.
  void solve(const Complex* vector, Complex* product) {
    const auto row_at = [this](size_t row) { return &entries_[start(row)]; };
    cholesky<T>(size_, row_at);
    std::copy_n(vector, size_, product);
    solve_factored<T>(size_, row_at, product);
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
  size_t size_;
  std::vector<Complex> entries_;
};

}  // namespace BORGA_ISA
}  // namespace borga
