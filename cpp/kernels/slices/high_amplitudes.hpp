#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/slices/slice_grid.hpp"

namespace borga {

// At each time, the cutoff is `scale` times the amplitude of the slice of this rank, where rank
// zero is the strongest. The kernels write the sum of what they clip off.
struct Cutoff {
  size_t rank;
  double scale;
};

template <Isa isa, class T>
void high_envelopes(Matrix<const T> input, Matrix<T> noise, SliceGrid grid, Cutoff cutoff,
                    int threads);

// How many traces away a neighbour can be and still have a say.
inline constexpr size_t background_reach = 128;

// The same, but only where a slice also stands above that of the other traces of its line.
template <Isa isa, class T>
void unusual_envelopes(Matrix<const T> input, Matrix<T> noise, size_t line_traces, SliceGrid grid,
                       Cutoff cutoff, int threads);

template <Isa isa, class T>
void high_samples(Matrix<const T> input, Matrix<T> noise, Matrix<const T> windows, Cutoff cutoff,
                  int threads);

}  // namespace borga
