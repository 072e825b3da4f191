#pragma once

#include <complex>

#include "core/arrays.hpp"
#include "core/isa.hpp"
#include "kernels/gabor_frame.hpp"

namespace borga {

// `spectra` has one row for each window of each trace.
template <Isa isa, class T>
void gabor_transform(Matrix<const T> data, Matrix<std::complex<T>> spectra, const GaborFrame& frame,
                     int threads);

// The traces whose transform is nearest to `spectra`, in the least-squares sense.
template <Isa isa, class T>
void inverse_gabor_transform(Matrix<const std::complex<T>> spectra, Matrix<T> data,
                             const GaborFrame& frame, int threads);

}  // namespace borga
