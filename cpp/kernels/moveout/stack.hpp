#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// For each gather between two `bounds`, the mean at each time of the samples that are not muted.
template <Isa isa, class T>
void stack(Matrix<const T> data, std::span<const std::int64_t> bounds, Matrix<T> output,
           int threads);

}  // namespace borga
