#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// The hyperbolas t² = τ² + (offset · slowness(τ))², with all times in samples.
struct Hyperbolas {
  std::span<const double> offsets;  // one a trace
  Matrix<const double> slownesses;  // a row for each velocity function, and one value a sample
  std::span<const std::int64_t> functions;  // the row of each trace
  double start;                             // the time of the first sample
  double least_slope;                       // of t against τ, below which a sample is too stretched
};

// Moves each sample from t to τ, or back if `inverse`.
template <Isa isa, class T>
void nmo(Matrix<const T> input, Matrix<T> output, const Hyperbolas& hyperbolas, bool inverse,
         int threads);

}  // namespace borga
