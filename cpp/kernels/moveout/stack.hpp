#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// At each time, the mean of the samples that are not muted.
template <Isa isa, class T>
void stack(Matrix<const T> gather, std::span<T> output, int threads);

}  // namespace borga
