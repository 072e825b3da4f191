// The minimum phase of a power spectrum: the Hilbert transform of half its logarithm.
#pragma once

#include "core/fft/real_lane_fft.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class MinimumPhase {
 public:
  // Spectra run from zero to Nyquist.
  explicit MinimumPhase(size_t bins) : half_(bins - 1), fft_(2 * half_), cepstrum_(2 * half_) {}

  // Replaces the natural logarithm of power by the phase, in turns.
  void apply(Series<T>& values) {
    fft_.backward([&](size_t bin) { return ComplexVec<T>{values[bin], Vec<T>{}}; },
                  [&](size_t lag, Vec<T> value) { cepstrum_[lag] = value; });
    // Folding the cepstrum onto positive lags doubles it, which undoes the half. The ends of the
    // fold add nothing to the phase.
    const T scale = 1 / (4 * std::numbers::pi_v<T> * static_cast<T>(half_));
    fft_.forward([&](size_t lag) { return lag < half_ ? cepstrum_[lag] : Vec<T>{}; },
                 [&](size_t bin, ComplexVec<T> value) { values[bin] = value.imag * scale; });
  }

 private:
  size_t half_;
  RealLaneFft<T> fft_;
  Series<T> cepstrum_;
};

}  // namespace BORGA_ISA
}  // namespace borga
