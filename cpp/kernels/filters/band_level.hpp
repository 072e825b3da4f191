#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// At each time, the median over the bands of their mean absolute value in `window` samples.
template <Isa isa, class T>
void median_band_level(Matrix<const T> input, Matrix<T> output, Matrix<const T> bands,
                       double window, int threads);

}  // namespace borga
