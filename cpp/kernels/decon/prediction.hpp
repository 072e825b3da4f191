// The two passes of predictive deconvolution. The filters are designed between them.
#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Two rows a trace: its products with itself at each lag, summed over the first and the second half
// of its live samples. Each trace first gets a gain control over `window`
// samples, and a scale at which the two add up to one at lag zero.
template <Isa isa, class T>
void autocorrelate_halves(Matrix<const T> data, double window, Matrix<T> sums, int threads);

// From each sample, subtracts taps[row][lag] times the sample `lag` earlier. Taps of zero are free.
template <Isa isa, class T>
void subtract_prediction(Matrix<const T> data, Matrix<const T> taps, Matrix<T> output, int threads);

}  // namespace borga
