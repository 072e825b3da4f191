// The minimum phase of a power spectrum: the Hilbert transform of half its logarithm.
#pragma once

#include <numbers>

#include "core/fft.hpp"
#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class MinimumPhase {
 public:
  // Spectra run from zero to Nyquist, in a multiple of 16 bins and one more.
  explicit MinimumPhase(size_t bins)
      : half_(bins - 1), fft_(2 * half_), spectra_(2 * half_ + 1), cepstra_(2 * half_) {}

  // Replaces two natural logarithms of power by their phases, in turns.
  void apply(T* first, T* second) {
    for (size_t bin = 0; bin < half_; bin += lanes<T>) {
      const Vec<T> a = load(first + bin);
      const Vec<T> b = load(second + bin);
      store(&spectra_[bin], {a, b});
      store(&spectra_[2 * half_ - bin - (lanes<T> - 1)], {reverse(a), reverse(b)});
    }
    spectra_[half_] = {first[half_], second[half_]};
    fft_.backward(spectra_.data(), cepstra_.data());
    // The odd part of a causal cepstrum is its even part times the sign of the lag.
    for (size_t lag = half_; lag < 2 * half_; ++lag) cepstra_[lag] = -cepstra_[lag];
    cepstra_[0] = cepstra_[half_] = 0;
    fft_.forward(cepstra_.data(), spectra_.data());
    const T scale = 1 / (8 * std::numbers::pi_v<T> * static_cast<T>(half_));
    for (size_t bin = 0; bin <= half_; bin += lanes<T>) {
      const ComplexVec<T> phases = load(&spectra_[bin]) * scale;
      store(first + bin, phases.imag);
      store(second + bin, -phases.real);
    }
  }

 private:
  size_t half_;
  ComplexFft<T> fft_;
  Buffer<std::complex<T>> spectra_, cepstra_;
};

}  // namespace BORGA_ISA
}  // namespace borga
