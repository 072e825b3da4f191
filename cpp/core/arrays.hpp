// Aligned storage, and views of arrays that someone else owns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

namespace borga {

using std::size_t;

// A cache line, the widest vector, and more than FFTW asks for.
inline constexpr size_t alignment = 64;

constexpr size_t round_up(size_t count, size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// The least count of T, no less than `count`, that fills whole vectors on any CPU.
template <class T>
constexpr size_t padded(size_t count) {
  return round_up(count, alignment / sizeof(T));
}

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class Other>
  explicit AlignedAllocator(const AlignedAllocator<Other>&) {}

  T* allocate(size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{alignment}));
  }
  void deallocate(T* memory, size_t) { ::operator delete(memory, std::align_val_t{alignment}); }
  bool operator==(const AlignedAllocator&) const = default;
};

// Aligned, and zero when new.
template <class T>
using Buffer = std::vector<T, AlignedAllocator<T>>;

// Asks for values that will soon be needed, or for as many of them as the cache can spare room for.
template <class T>
void prefetch(std::span<const T> values) {
  const size_t end = std::min<size_t>(values.size(), 65536 / sizeof(T));
  for (size_t i = 0; i < end; i += alignment / sizeof(T)) __builtin_prefetch(&values[i], 0, 2);
}

// A view of contiguous rows.
template <class T>
struct Matrix {
  T* data;
  size_t rows;
  size_t columns;

  std::span<T> operator[](size_t row) const { return {data + row * columns, columns}; }
};

// Rows that own their memory. Each is aligned and padded with zeros to whole vectors.
template <class T>
class Table {
 public:
  Table(size_t rows, size_t columns) : stride_(padded<T>(columns)), values_(rows * stride_) {}

  T* operator[](size_t row) { return values_.data() + row * stride_; }
  const T* operator[](size_t row) const { return values_.data() + row * stride_; }
  size_t stride() const { return stride_; }

 private:
  size_t stride_;
  Buffer<T> values_;
};

}  // namespace borga
