#pragma once

#include "core/simd/isa.hpp"
#include "kernels/patches/patch_frame.hpp"

namespace borga {

// A pair of traces takes its dip from this many pairs on each side.
inline constexpr size_t dip_reach = 4;

// Adds to two rows of `sums` a tile: the power that neighbouring traces share along their dip, and
// their whole power. A live window of one pair adds a power of about one.
template <Isa isa, class T>
void agreement(Matrix<const T> data, const PatchFrame& frame, Matrix<T> sums, int threads);

}  // namespace borga
