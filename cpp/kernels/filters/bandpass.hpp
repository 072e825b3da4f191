#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Multiplies each padded trace's spectrum by `response`, which runs from 0 Hz to Nyquist.
template <Isa isa, class T>
void bandpass(Matrix<const T> input, Matrix<T> output, std::span<const T> response, int threads);

}  // namespace borga
