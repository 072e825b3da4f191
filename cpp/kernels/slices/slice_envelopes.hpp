#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// A row of `envelopes` holds one trace's envelope under each of the `windows`, one after another.
template <Isa isa, class T>
void slice_envelopes(Matrix<const T> input, Matrix<T> envelopes, Matrix<const T> windows,
                     int threads);

}  // namespace borga
