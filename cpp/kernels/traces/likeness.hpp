// How much each trace is like the next.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Traces lose their means, are gained, and are cut into windows of `length` samples. A pair's
// windows are then correlated at lags of up to `reach` each way.
struct PairWindows {
  size_t length;
  size_t reach;
  Matrix<const std::int64_t> beside;  // for each pair, those that it is compared with
};

// Each has a row a pair.
template <class T>
struct Likeness {
  Matrix<T> peaks;         // of each window's correlation
  Matrix<T> troughs;       // the same, upside down
  std::span<T> agreement;  // the cosine between its correlations and the sum of those beside it
};

template <Isa isa, class T>
void pair_likeness(Matrix<const T> data, PairWindows windows, Likeness<T> result, int threads);

}  // namespace borga
