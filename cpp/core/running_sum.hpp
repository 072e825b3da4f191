// Sums over a sliding window.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Sums are built by doubling the window and nothing is ever subtracted, so a quiet stretch keeps
// its precision after a loud one. Write `values()`, then read the result of `sum`.
template <class T>
class RunningSum {
 public:
  // The window is `width` values wide and centred. Its two ends may cover part of a value.
  RunningSum(size_t capacity, double width) {
    const double reach = std::clamp((width - 1) / 2, 0.0, static_cast<double>(capacity));
    half_ = static_cast<size_t>(reach);
    fraction_ = static_cast<T>(reach - static_cast<double>(half_));
    margin_ = padded<T>(half_ + 1);
    values_.resize(padded<T>(capacity) + 2 * margin_ + 2 * lanes<T>);
    sums_.resize(values_.size());
  }

  // Room for `capacity` values, padded to whole vectors.
  T* values() { return values_.data() + margin_; }

  // The sum about each of the first `count` values. Those beyond count as zero.
  const T* sum(size_t count) {
    std::fill_n(values() + count, half_ + 1 + lanes<T>, T(0));
    const T* const first = values() - half_;
    const size_t width = 2 * half_ + 1;
    const T* partial = first;
    T* const sums = sums_.data();
    size_t summed = 1;
    for (int bit = std::bit_width(width) - 2; bit >= 0; --bit) {
      const size_t next = width >> bit;
      const size_t needed = count + width - next;
      if (next % 2 == 0) {
        for (size_t i = 0; i < needed; i += lanes<T>) {
          store(sums + i, load(partial + i) + load(partial + i + summed));
        }
      } else {
        for (size_t i = 0; i < needed; i += lanes<T>) {
          store(sums + i,
                load(partial + i) + load(partial + i + summed) + load(first + i + 2 * summed));
        }
      }
      partial = sums;
      summed = next;
    }
    if (fraction_ == 0) return partial;
    for (size_t i = 0; i < count; i += lanes<T>) {
      const Vec<T> ends = load(first + i - 1) + load(first + i + width);
      store(sums + i, load(partial + i) + fraction_ * ends);
    }
    return sums;
  }

  // How many of the `count` values the windows about `index` and its successors cover.
  Vec<T> coverage(size_t index, size_t count) const {
    const Vec<T> reach = broadcast(static_cast<T>(half_) + fraction_);
    const Vec<T> before = iota<T>(index);
    const Vec<T> after = max(static_cast<T>(count - 1) - before, Vec<T>{});
    return min(before, reach) + 1 + min(after, reach);
  }

 private:
  size_t half_;
  T fraction_;
  size_t margin_;
  Buffer<T> values_;
  Buffer<T> sums_;
};

}  // namespace BORGA_ISA
}  // namespace borga
