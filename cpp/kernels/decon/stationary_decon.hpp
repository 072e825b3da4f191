#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Divides each trace's spectrum by its own smoothed amplitude, keeping the trace's energy.
// `passband` has one gain for each bin, `width` counts bins, and `stability` is the floor, as a
// fraction of the peak amplitude.
template <Isa isa, class T>
void stationary_decon(Matrix<const T> input, Matrix<T> output, std::span<const double> passband,
                      double width, double stability, bool minimum_phase, int threads);

}  // namespace borga
