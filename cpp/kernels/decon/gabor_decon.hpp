#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/decon/gabor_design.hpp"

namespace borga {

// Deconvolves each trace by an operator designed from its own Gabor spectra, keeping its energy.
template <Isa isa, class T>
void gabor_decon(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                 Smoothing smoothing, int threads);

}  // namespace borga
