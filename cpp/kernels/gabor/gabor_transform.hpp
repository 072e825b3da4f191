#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/gabor/gabor_frame.hpp"

namespace borga {

// `spectra` has one row a trace, which holds the real and imaginary part of each bin of each
// window.
template <Isa isa, class T>
void gabor_transform(Matrix<const T> data, Matrix<T> spectra, const GaborFrame& frame, int threads);

// The traces whose transform is nearest to `spectra`, in the least-squares sense.
template <Isa isa, class T>
void inverse_gabor_transform(Matrix<const T> spectra, Matrix<T> data, const GaborFrame& frame,
                             int threads);

}  // namespace borga
