#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Writes one row for each trace and window. A row of `windows` runs from 0 Hz to Nyquist.
template <Isa isa, class T>
void borga_transform(Matrix<const T> input, Matrix<T> slices, Matrix<const T> windows, int threads);

}  // namespace borga
