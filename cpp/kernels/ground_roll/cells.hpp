// A short-time Fourier transform that keeps only the lowest frequencies.
#pragma once

#include <complex>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// A frame is a Hann window three hops long, and the first starts `leading_hops` before the trace.
// A row of cells holds `cell_bins` frequencies for each frame of one trace.
inline constexpr size_t cell_bins = 16;
inline constexpr size_t hops_a_frame = 3;
inline constexpr size_t leading_hops = 4;

// Each trace is first continued past its live samples, since a sudden end has all frequencies.
// Peaks should be within a few powers of ten of one.
template <Isa isa, class T>
void to_cells(Matrix<const T> data, size_t hop, Matrix<std::complex<T>> cells, int threads);

// The inverse. Another hop gives the same traces at another sample interval.
template <Isa isa, class T>
void from_cells(Matrix<const std::complex<T>> cells, size_t hop, Matrix<T> data, int threads);

// Squared magnitudes, averaged over neighbouring frames and bins, plus `floor`.
template <Isa isa, class T>
void cell_powers(Matrix<const std::complex<T>> cells, double floor, Matrix<T> powers, int threads);

// Advances the phase of bin b by b times the `turns`, of which there is one for each frame.
template <Isa isa, class T>
void turn_cells(Matrix<const std::complex<T>> cells, Matrix<const double> turns,
                Matrix<std::complex<T>> turned, int threads);

}  // namespace borga
