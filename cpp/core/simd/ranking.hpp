// Order statistics, taken in every lane at once.
#pragma once

#include <limits>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class Ranking {
 public:
  // Rank zero is the largest of the `count` values.
  Ranking(size_t count, size_t rank) : count_(count), rank_(rank), losers_(count * lanes<T>) {}

  // The value of that rank among value(0) ... value(count - 1).
  template <class Value>
  Vec<T> select(const Value& value) {
    Leaders leaders = skim(value);
    for (size_t round = 0; round < rank_ / places; ++round) {
      leaders = skim([this](size_t index) { return load(&losers_[index * lanes<T>]); });
    }
    return leaders[rank_ % places];
  }

 private:
  // Few enough to stay in registers.
  static constexpr size_t places = 7;
  using Leaders = std::array<Vec<T>, places>;

  // Finds the largest values, in order, and leaves the rest in `losers_`.
  template <class Value>
  Leaders skim(const Value& value) {
    Leaders leaders;
    leaders.fill(broadcast(std::numeric_limits<T>::lowest()));
    T* const losers = losers_.data();
    for (size_t index = 0, count = count_; index < count; ++index) {
      Vec<T> candidate = value(index);
      for (Vec<T>& leader : leaders) {
        candidate = min(std::exchange(leader, max(leader, candidate)), candidate);
      }
      store(losers + index * lanes<T>, candidate);
    }
    return leaders;
  }

  size_t count_;
  size_t rank_;
  Buffer<T> losers_;
};

// For many values, none negative: the one with `rank` others below it. Such numbers are in the
// order of their bits, which are found one at a time.
template <class T>
Vec<T> value_at_rank(std::span<const Vec<T>> values, size_t rank) {
  using Bits = Vec<Integer<T>>;
  Bits found{};
  for (int bit = 8 * sizeof(T) - 2; bit >= 0; --bit) {
    const Bits trial = found | Integer<T>{1} << bit;
    Bits below{};
    for (const Vec<T> value : values)
      below = std::bit_cast<Bits>(value) < trial ? below + 1 : below;
    found = below <= static_cast<Integer<T>>(rank) ? trial : found;
  }
  return std::bit_cast<Vec<T>>(found);
}

}  // namespace BORGA_ISA
}  // namespace borga
