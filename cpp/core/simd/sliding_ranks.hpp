// The order of the values in a sliding window, kept in every lane at once.
#pragma once

#include <utility>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class SlidingRanks {
 public:
  explicit SlidingRanks(size_t size) : sorted_(size) {}

  // Sorts value(0) ... value(size - 1).
  template <class Value>
  void start(const Value& value) {
    for (size_t count = 0; count < sorted_.size(); ++count) {
      Vec<T> candidate = value(count);
      for (Vec<T>& member : std::span(sorted_).first(count)) {
        candidate = min(std::exchange(member, max(member, candidate)), candidate);
      }
      sorted_[count] = candidate;
    }
  }

  // `leaving` must be in the window.
  void replace(Vec<T> leaving, Vec<T> entering) {
    Vec<T>* const sorted = sorted_.data();
    const size_t last = sorted_.size() - 1;
    Vec<T> below_previous = entering;
    for (size_t rank = 0; rank < last; ++rank) {
      const Vec<T> kept = sorted[rank] > leaving ? sorted[rank] : sorted[rank + 1];
      sorted[rank] = max(kept, below_previous);
      below_previous = min(kept, entering);
    }
    sorted[last] = below_previous;
  }

  // The value of this rank, where zero is the largest, among all but one that is in the window.
  Vec<T> without(Vec<T> member, size_t rank) const {
    return sorted_[rank] > member ? sorted_[rank] : sorted_[rank + 1];
  }

 private:
  Buffer<Vec<T>> sorted_;
};

}  // namespace BORGA_ISA
}  // namespace borga
