#pragma once

#include <complex>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Correlates each trace with a sweep, at the lags where the whole sweep lies within the trace.
// `response` is the conjugate of the padded sweep's spectrum, from 0 Hz to Nyquist, and the result
// is multiplied by `gain`.
template <Isa isa, class T>
void correlate(Matrix<const T> input, Matrix<T> output, std::span<const std::complex<T>> response,
               double gain, int threads);

}  // namespace borga
