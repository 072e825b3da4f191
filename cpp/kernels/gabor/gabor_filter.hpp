#pragma once

#include <complex>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/gabor/gabor_frame.hpp"

namespace borga {

// A time-variant filter that all traces share: a row of `responses` for each window.
template <Isa isa, class T>
void gabor_filter(Matrix<const T> input, Matrix<T> output, const GaborFrame& frame,
                  Matrix<const std::complex<T>> responses, int threads);

}  // namespace borga
