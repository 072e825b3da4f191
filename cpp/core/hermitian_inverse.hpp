// The inverses of small Hermitian positive definite matrices, one a lane.
#pragma once

#include <vector>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Fill `entries`, which are the lower triangle row after row, then `invert`.
template <class T>
class HermitianInverse {
 public:
  explicit HermitianInverse(size_t size) : size_(size), entries_(start(size)), column_(size) {}

  // Where a row starts, which is also how many entries the rows above it have.
  static constexpr size_t start(size_t row) { return row * (row + 1) / 2; }

  ComplexVec<T>* entries() { return entries_.data(); }
  Vec<T>& diagonal(size_t row) { return entries_[start(row) + row].real; }

  // Works in place, by sweeping out one column after another.
  void invert() {
    for (size_t pivot = 0; pivot < size_; ++pivot) {
      const auto in_column = [&](size_t row) -> ComplexVec<T>& {
        return entries_[row < pivot ? start(pivot) + row : start(row) + pivot];
      };
      for (size_t row = 0; row < size_; ++row) {
        column_[row] = row < pivot ? conj(in_column(row)) : in_column(row);
      }
      const Vec<T> inverse = 1 / diagonal(pivot);
      for (size_t step = 0; step < size_; ++step) {
        // Going back and forth finds the most rows still in the cache.
        const size_t row = pivot % 2 == 0 ? step : size_ - 1 - step;
        if (row == pivot) continue;
        const ComplexVec<T> factor = column_[row] * inverse;
        subtract_multiple(&entries_[start(row)], row + 1, factor);
        in_column(row) = row < pivot ? conj(factor) : factor;
      }
      in_column(pivot) = {-inverse, Vec<T>{}};
    }
    for (ComplexVec<T>& entry : entries_) entry = entry * T(-1);
  }

  void multiply(const ComplexVec<T>* vector, ComplexVec<T>* product) const {
    for (size_t row = 0; row < size_; ++row) {
      const ComplexVec<T>* const entry = &entries_[start(row)];
      ComplexVec<T> total = vector[row] * entry[row].real;
      for (size_t column = 0; column < row; ++column) {
        total += entry[column] * vector[column];
        product[column] += conj(entry[column]) * vector[row];
      }
      product[row] = total;
    }
  }

 private:
  void subtract_multiple(ComplexVec<T>* row, size_t count, ComplexVec<T> factor) const {
    const ComplexVec<T>* const column = column_.data();
    for (size_t i = 0; i < count; ++i) {
      const Vec<T> real = column[i].real;
      const Vec<T> imag = column[i].imag;
      row[i].real = row[i].real - factor.real * real - factor.imag * imag;
      row[i].imag = row[i].imag - factor.imag * real + factor.real * imag;
    }
  }

  size_t size_;
  std::vector<ComplexVec<T>> entries_;
  std::vector<ComplexVec<T>> column_;
};

}  // namespace BORGA_ISA
}  // namespace borga
