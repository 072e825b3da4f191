// Mutes, shifts and new sample intervals. Times count samples from the first.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Zeroes each trace up to its top and from its bottom. The tapers lie between the two.
template <Isa isa, class T>
void mute(Matrix<const T> input, Matrix<T> output, std::span<const double> tops,
          std::span<const double> bottoms, double taper, int threads);

// Moves each trace later by its delay. Whole samples move exactly.
template <Isa isa, class T>
void shift(Matrix<const T> input, Matrix<T> output, std::span<const double> delays, int threads);

// Output sample j is row phases[j] of `weights`, laid over the input about sample j × ratio.
template <class T>
struct Resampling {
  Matrix<const T> weights;  // an even number of columns, of which the middle is columns / 2 - 1
  std::span<const std::int64_t> phases;
  std::span<const std::int64_t> centres;
  double ratio;
};

template <Isa isa, class T>
void resample(Matrix<const T> input, Matrix<T> output, const Resampling<T>& plan, int threads);

}  // namespace borga
