#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/slices/slice_grid.hpp"

namespace borga {

// Divides each slice by its mean envelope over `window` samples, and filters their sum by
// `response`. With `preserve_amplitude`, the result then gets the running level of the input.
template <Isa isa, class T>
void whiten(Matrix<const T> input, Matrix<T> output, SliceGrid grid, std::span<const T> response,
            double window, bool preserve_amplitude, int threads);

}  // namespace borga
