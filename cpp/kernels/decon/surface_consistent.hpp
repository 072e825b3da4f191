// The kernels of surface-consistent Gabor deconvolution. Spectra are natural logarithms of power,
// on the columns of the design grid.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"
#include "kernels/decon/gabor_design.hpp"

namespace borga {

// Sums over traces are whole numbers, so their order does not matter. A perfect trace has this
// weight, and other values are counted in its reciprocal.
inline constexpr std::int64_t whole = 4096;

// How many values a row of TraceMeasures::scalars has, and how many rows each half of a
// SharedModel.
inline constexpr size_t trace_scalars = 7;
inline constexpr size_t model_parts = 3;

struct TraceMeasures {
  Matrix<double> wavelets;  // one row a trace, less its level
  // One row a trace: weight, level, noise level, 1 / Q and its variance, and the mean time and
  // absorption at which its wavelet was seen.
  Matrix<double> scalars;
  // Added to, one row a grid row: Σ weight × log power for each column, then Σ weight × time and
  // Σ weight.
  Matrix<std::int64_t> grid_sums;
};

// What all the traces of a survey share: the parts of a TraceModel.
template <class T>
struct SharedModel {
  Matrix<T> by_frequency;  // wavelet, noise and passband
  Matrix<T> by_time;       // level, absorption and noise level
  double start;            // the time of the first row
};

// Fits each trace on its own. A dead trace is left as zeros.
template <Isa isa, class T>
void measure_traces(Matrix<const T> data, const GaborDesign& design, TraceMeasures measures,
                    int threads);

// Fits the survey's mean grid, whose rows each have a trust and a centroid, and returns its 1 / Q.
template <Isa isa, class T>
double fit_survey(Matrix<const T> log_power, std::span<const T> trust, std::span<const T> centroids,
                  const GaborDesign& design, SharedModel<T> shared);

// Each trace departs from the shared model by its row of `stations`, in frequency, and by its row
// of `curves`, in t f. One more value ends a row of `stations`: the departure of the noise's level.
template <Isa isa, class T>
void apply_surface_terms(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                         SharedModel<const T> shared, Matrix<const T> stations,
                         Matrix<const T> curves, int threads);

}  // namespace borga
