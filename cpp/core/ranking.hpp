// Order statistics, taken in every lane at once.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class Ranking {
 public:
  // Rank zero is the largest value.
  explicit Ranking(size_t rank) : rank_(rank), leaders_((rank + 1) * lanes<T>) {}

  // The value of that rank among value(0) ... value(count - 1), of which there must be enough.
  template <class Value>
  Vec<T> select(size_t count, const Value& value) {
    T* const leaders = leaders_.data();
    const size_t last = rank_;
    for (size_t index = 0; index < count; ++index) {
      Vec<T> candidate = value(index);
      const size_t held = std::min(index, last + 1);
      for (size_t place = 0; place < held; ++place) {
        const Vec<T> leader = load(leaders + place * lanes<T>);
        store(leaders + place * lanes<T>, max(leader, candidate));
        candidate = min(leader, candidate);
      }
      if (index <= last) store(leaders + index * lanes<T>, candidate);
    }
    return load(leaders + last * lanes<T>);
  }

 private:
  size_t rank_;
  Buffer<T> leaders_;
};

}  // namespace BORGA_ISA
}  // namespace borga
