// The inverses of small Hermitian positive definite matrices, one a lane.
#pragma once

#include <algorithm>
#include <vector>

#include "core/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Fill `entries`, which are the lower triangle row after row, then `invert`.
template <class T>
class HermitianInverse {
 public:
  explicit HermitianInverse(size_t size)
      : size_(size), entries_(start(size)), swept_(size), columns_(size), factors_(size) {}

  // Where a row starts, which is also how many entries the rows above it have.
  static constexpr size_t start(size_t row) { return row * (row + 1) / 2; }

  ComplexVec<T>* entries() { return entries_.data(); }
  Vec<T>& diagonal(size_t row) { return entries_[start(row) + row].real; }

  // Works in place, by sweeping out columns. Taking a few at a time spares the cache.
  void invert() {
    for (size_t first = 0; first < size_; first += block) {
      const size_t end = std::min(first + block, size_);
      copy_columns(first, end, [](ComplexVec<T>& entry, ComplexVec<T>& copy, bool mirrored) {
        copy = mirrored ? conj(entry) : entry;
      });
      for (size_t pivot = first; pivot < end; ++pivot) sweep(pivot, first, end);
      for (size_t row = 0; row < size_; ++row) {
        if (row < first || row >= end) update(row, 0, std::min(row + 1, first));
        if (row >= end) update(row, end, row + 1);
      }
      copy_columns(first, end, [](ComplexVec<T>& entry, ComplexVec<T>& copy, bool mirrored) {
        entry = mirrored ? conj(copy) : copy;
      });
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
  static constexpr size_t block = 4;
  using Strip = std::array<ComplexVec<T>, block>;

  // Pairs each entry of these columns with its place in `swept_`.
  template <class Copy>
  void copy_columns(size_t first, size_t end, const Copy& copy) {
    for (size_t column = first; column < end; ++column) {
      for (size_t row = 0; row < column; ++row) {
        copy(entries_[start(column) + row], swept_[row][column - first], true);
      }
      for (size_t row = column; row < size_; ++row) {
        copy(entries_[start(row) + column], swept_[row][column - first], false);
      }
    }
    // A short last block must not apply the factors of the one before.
    for (size_t unused = end - first; unused < block; ++unused) {
      for (Strip& factors : factors_) factors[unused] = ComplexVec<T>{};
    }
  }

  // Sweeps one pivot out of its block's columns, and notes what that does to all the others.
  void sweep(size_t pivot, size_t first, size_t end) {
    const size_t own = pivot - first;
    const Vec<T> inverse = 1 / swept_[pivot][own].real;
    Strip across{};
    for (size_t row = first; row < end; ++row) across[row - first] = conj(swept_[row][own]);
    for (size_t row = 0; row < size_; ++row) {
      Strip& strip = swept_[row];
      const ComplexVec<T> factor = strip[own] * -inverse;
      columns_[row][own] = conj(strip[own]);
      factors_[row][own] = factor;
      for (size_t k = 0; k < block; ++k) strip[k] = multiply_add(factor, across[k], strip[k]);
      strip[own] = factor * T(-1);
    }
    for (size_t k = 0; k < block; ++k) swept_[pivot][k] = across[k] * inverse;
    swept_[pivot][own] = {-inverse, Vec<T>{}};
  }

  void update(size_t row, size_t begin, size_t end) {
    const Strip factors = factors_[row];
    const Strip* const columns = columns_.data();
    ComplexVec<T>* const entries = &entries_[start(row)];
    for (size_t i = begin; i < end; ++i) {
      ComplexVec<T> entry = entries[i];
      for (size_t k = 0; k < block; ++k) entry = multiply_add(factors[k], columns[i][k], entry);
      entries[i] = entry;
    }
  }

  size_t size_;
  std::vector<ComplexVec<T>> entries_;
  std::vector<Strip> swept_, columns_, factors_;
};

}  // namespace BORGA_ISA
}  // namespace borga
