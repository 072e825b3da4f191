#pragma once

#include "kernels/patches/denoise.hpp"

namespace borga {

// Adds an estimate of each dead trace that has an extent to its row of the output.
template <Isa isa, class T>
void fill_patches(const PatchFilter<T>& filter, const PatchFrame& frame, int threads);

}  // namespace borga
