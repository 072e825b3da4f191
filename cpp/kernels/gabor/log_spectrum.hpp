#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/gabor/gabor_frame.hpp"

namespace borga {

// Replaces each window's amplitude spectrum by its logarithm, measured up from its least value or
// from `floor` times its peak, whichever is higher. Phases and the sum of amplitudes are kept.
//
// Given a `gate_width` in bins, it is always measured from the floor, and bins are dropped where
// the mean amplitude over that width is no more than the noise.
template <Isa isa, class T>
void log_spectrum(Matrix<const T> input, Matrix<T> output, const GaborFrame& frame,
                  Matrix<const T> passbands, double floor, double gate_width, int threads);

}  // namespace borga
