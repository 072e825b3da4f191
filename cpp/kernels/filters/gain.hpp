#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Multiplies each sample by its factor. With `balance`, each trace then gets a level of one.
template <Isa isa, class T>
void gain(Matrix<const T> input, Matrix<T> output, std::span<const T> factors, bool balance,
          int threads);

}  // namespace borga
