#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Divides each sample by the mean absolute or RMS level of the `window` samples about it.
template <Isa isa, class T>
void agc(Matrix<const T> input, Matrix<T> output, double window, bool rms, int threads);

}  // namespace borga
