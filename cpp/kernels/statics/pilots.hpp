#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Gives each trace a gain control over `window` samples, and its delay. With `envelopes`, its sizes
// about their own mean stand for it, since they have no cycles to skip.
template <Isa isa, class T>
void balance_and_shift(Matrix<const T> data, double window, bool envelopes,
                       std::span<const double> delays, Matrix<T> output, int threads);

// The correlation of each trace with its pilot, at lags from -columns / 2 on. It peaks at a
// positive lag if the trace is late. The pilot is the sum of the other traces between the same
// `bounds`, and `mixing` times those of the gathers on both sides. No trace may be much louder than
// one.
template <Isa isa, class T>
void pilot_correlations(Matrix<const T> data, std::span<const std::int64_t> bounds, double mixing,
                        Matrix<T> output, int threads);

}  // namespace borga
