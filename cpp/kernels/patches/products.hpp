#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Three rows of `totals` for each pair of traces: a × b, a² and b², summed over each `span`
// samples. The two traces share a scale of their own.
template <Isa isa, class T>
void products(Matrix<const T> first, Matrix<const T> second, size_t span, Matrix<T> totals,
              int threads);

// Draws straight lines through values that stand at the middle of each `span` samples.
template <Isa isa, class T>
void fill_spans(Matrix<const T> values, size_t span, Matrix<T> output, int threads);

}  // namespace borga
