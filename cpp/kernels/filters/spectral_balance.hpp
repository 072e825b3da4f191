#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Applies AGC over `window` samples in each band, and adds the bands up.
template <Isa isa, class T>
void spectral_balance(Matrix<const T> input, Matrix<T> output, Matrix<const T> bands, double window,
                      int threads);

}  // namespace borga
