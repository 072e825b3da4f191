#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/slices/slice_grid.hpp"

namespace borga {

// At each time, the cutoff is `scale` times the amplitude of the slice of this rank, where rank
// zero is the strongest. Both kernels write the sum of what they clip off.
struct Cutoff {
  size_t rank;
  double scale;
};

template <Isa isa, class T>
void high_envelopes(Matrix<const T> input, Matrix<T> noise, SliceGrid grid, Cutoff cutoff,
                    int threads);

template <Isa isa, class T>
void high_samples(Matrix<const T> input, Matrix<T> noise, Matrix<const T> windows, Cutoff cutoff,
                  int threads);

}  // namespace borga
