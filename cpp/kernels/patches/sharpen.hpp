#pragma once

#include "core/simd/isa.hpp"
#include "kernels/patches/patch_frame.hpp"

namespace borga {

// Designs a zero-phase operator at each node from the `sums` that `agreement` gave, and filters
// each trace with those about it.
template <Isa isa, class T>
void sharpen(Matrix<const T> input, Matrix<T> output, const PatchFrame& frame, Matrix<const T> sums,
             int threads);

}  // namespace borga
