#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// For each whole `span` of samples: their mean size, and their standard deviation.
template <Isa isa, class T>
void span_levels(Matrix<const T> data, size_t span, Matrix<double> sizes, Matrix<double> deviations,
                 int threads);

// How many of each trace's samples, other than zeros, equal the one before.
template <Isa isa, class T>
void count_repeats(Matrix<const T> data, std::span<double> counts, int threads);

}  // namespace borga
