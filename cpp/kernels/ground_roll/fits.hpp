// The two fits behind ground-roll attenuation. Both work in windows of neighbouring traces, and
// write one row for each trace of each window.
#pragma once

#include <cstdint>

#include "kernels/ground_roll/cells.hpp"

namespace borga {

// Ground roll may lie in the bins below this. Those from here up show what reflections look like.
inline constexpr size_t first_guide_bin = 11;

struct TraceWindows {
  Matrix<const std::int64_t> members;  // one row a window, in order of position
  std::span<const double> positions;   // one a trace

  std::vector<double> positions_in(size_t window) const {
    std::vector<double> result;
    for (const std::int64_t trace : members[window]) result.push_back(positions[trace]);
    return result;
  }
};

template <class T>
struct ReflectionFit {
  Matrix<const std::complex<T>> cells;
  Matrix<const T> powers;  // from cell_powers
  Matrix<const T> levels;  // the power expected of reflections: one row a window
  std::span<const std::int64_t> first_frames;  // one a window: those before it are not fitted
  // One a window: a reflection's largest wavenumber in bin 1, in cycles a unit of position.
  std::span<const double> steepest;
  int rounds;                           // of learning
  Matrix<std::complex<T>> noise;        // what reflections do not explain
  Matrix<std::complex<T>> predictions;  // each cell as its neighbours predict it, or no rows
};

// Splits cells into a few gently dipping waves, and noise with its own level on each trace.
template <Isa isa, class T>
void fit_reflections(const ReflectionFit<T>& fit, TraceWindows windows, int threads);

// Rows are the spectra of whole traces, in whole vectors. Positions are distances from the source.
template <class T>
struct SurfaceWaveFit {
  Matrix<const std::complex<T>> spectra;
  Matrix<const T> powers;     // smooth estimates of their squared magnitudes
  Matrix<const T> variances;  // of whatever else they hold
  double fastest;             // the wavenumbers of the fastest and the slowest wave in column 1
  double slowest;
  Matrix<std::complex<T>> waves;
  Matrix<std::complex<T>> surprises;  // the error in predicting each trace from the others
};

// Fits each frequency with a few slow waves that travel outwards and decay.
template <Isa isa, class T>
void fit_surface_waves(const SurfaceWaveFit<T>& fit, TraceWindows windows, int threads);

}  // namespace borga
