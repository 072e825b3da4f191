// Averages and medians across the traces of a shot, between the ground-roll fits.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Averages the results of overlapping windows, trusting the middle of each the most. `parts` has a
// row for each of `members`, and a window's rows hold results from its `starts` column on. Rows are
// whole vectors, and so are starts.
template <Isa isa, class T>
void blend_windows(Matrix<const T> parts, Matrix<const std::int64_t> members,
                   std::span<const std::int64_t> starts, Matrix<T> blended, int threads);

// The median over each row and `reach` on each side. The first and last rows are mirrors.
template <Isa isa, class T>
void lateral_median(Matrix<const T> values, size_t reach, Matrix<T> medians);

// Which cells show the spectrum of the reflections.
struct CleanCells {
  Matrix<const std::int64_t> blocks;  // one row a block: the frames that share a spectrum
  double least_strength;
  double low_quantile;
  double high_quantile;
};

// For each block and bin, the mean logarithm of power over strength between two quantiles. Only the
// stronger half of the block counts. `strength` has one value for each frame of `powers`.
template <Isa isa, class T>
void clean_spectra(Matrix<const T> powers, Matrix<const T> strength, CleanCells clean,
                   Matrix<double> logs, int threads);

}  // namespace borga
