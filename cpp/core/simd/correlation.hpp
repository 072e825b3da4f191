// Correlations at a few lags, where FFTs would take longer.
#pragma once

#include "core/simd/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
T dot(const T* first, const T* second, size_t count) {
  T total = 0;
#pragma omp simd reduction(+ : total)
  for (size_t i = 0; i < count; ++i) total += first[i] * second[i];
  return total;
}

// How many zeros must follow the first series. The second needs one more for each lag.
template <class T>
inline constexpr size_t correlation_margin = 6 * lanes<T>;

// The sums of first[i] × second[i + lag] for `vectors` of lags. Samples a vector apart share
// their loads of the second series.
template <size_t vectors, class T>
void correlate_some(std::span<const T> first, const T* second, std::span<T> by_lag) {
  constexpr size_t together = 4, chains = vectors > 2 ? 2 : 4;
  std::array<std::array<Vec<T>, vectors>, chains> sums{};
  for (size_t start = 0; start < first.size(); start += together * lanes<T>) {
    for (size_t i = start; i < start + lanes<T>; ++i) {
#pragma GCC unroll 4
      for (size_t n = 0; n < together; ++n) {
        const T sample = first.data()[i + n * lanes<T>];
#pragma GCC unroll 4
        for (size_t k = 0; k < vectors; ++k) {
          sums[n % chains][k] += sample * load(second + i + (n + k) * lanes<T>);
        }
      }
    }
  }
  for (size_t k = 0; k < vectors; ++k) {
    for (size_t chain = 1; chain < chains; ++chain) sums[0][k] += sums[chain][k];
    store(&by_lag[k * lanes<T>], sums[0][k], by_lag.size() - k * lanes<T>);
  }
}

// The same for every lag from zero.
template <class T>
void correlate(std::span<const T> first, const T* second, std::span<T> by_lag) {
  in_groups(0, (by_lag.size() + lanes<T> - 1) / lanes<T>, [&]<size_t vectors>(size_t index) {
    correlate_some<vectors>(first, second + index * lanes<T>, by_lag.subspan(index * lanes<T>));
  });
}

}  // namespace BORGA_ISA
}  // namespace borga
