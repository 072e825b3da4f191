#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// A row of `envelopes` holds one trace's envelopes, one after another. That under each of the
// `windows` goes to its place among them.
template <Isa isa, class T>
void slice_envelopes(Matrix<const T> input, Matrix<T> envelopes, Matrix<const T> windows,
                     std::span<const std::int64_t> places, int threads);

}  // namespace borga
