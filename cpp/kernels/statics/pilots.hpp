#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// The correlation of each trace with its pilot, at lags from -columns / 2 on. It peaks at a
// positive lag if the trace is late. The pilot is the sum of the other traces between the same
// `bounds`, and `mixing` times those of the gathers on both sides. No trace may be much louder than
// one.
template <Isa isa, class T>
void pilot_correlations(Matrix<const T> data, std::span<const std::int64_t> bounds, double mixing,
                        Matrix<T> output, int threads);

}  // namespace borga
