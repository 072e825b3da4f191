#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// An axis evenly spaced in u = t |t|, with t in samples. Both axes start at the same time.
struct SquaredTime {
  double start;  // t at the first sample
  double step;   // in u
};

// Resamples traces from t to u, keeping their energy, or applies the adjoint of that. Wherever u
// is the finer axis, the adjoint is also the inverse.
template <Isa isa, class T>
void time_stretch(Matrix<const T> input, Matrix<T> output, SquaredTime axis, bool adjoint,
                  int threads);

}  // namespace borga
