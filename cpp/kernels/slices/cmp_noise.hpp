#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/slices/slice_grid.hpp"

namespace borga {

struct CmpSettings {
  size_t neighbours;  // fewer than the traces
  double tolerance;   // errors below this fraction of the local amplitude are left alone
  double threshold;   // and so are those below this multiple of the neighbours' median error
  bool greedy;        // the paper's form
};

// Writes what departs, in any slice, from the line through a trace's neighbours. The traces must be
// live, in order of offset, and scaled so that the largest peak is near one.
template <Isa isa, class T>
void cmp_noise(Matrix<const T> input, Matrix<T> noise, std::span<const double> offsets,
               SliceGrid grid, CmpSettings settings, int threads);

}  // namespace borga
