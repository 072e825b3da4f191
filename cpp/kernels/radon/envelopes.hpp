// Rows of band spectra in time, as analytic signals, and the envelopes of a Radon model.
#pragma once

#include "kernels/radon/spectra.hpp"

namespace borga {
inline namespace BORGA_ISA {

// With positive frequencies alone, a row comes out complex: its magnitude is its envelope, and it
// needs no more samples than the band has frequencies.
template <class T>
class AnalyticRow {
 public:
  explicit AnalyticRow(const ComplexFft<T>& fft)
      : fft_(fft), padded_band_(fft.length()), signal_(fft.length()), spectrum_(fft.length()) {}

  std::complex<T>* signal() { return signal_.data(); }

  void read(const BandSpectra<T>& spectra, size_t row) {
    spectra.get(row, padded_band_.data());
    fft_.backward(padded_band_.data(), signal_.data());
  }

  // The round trip multiplies by the FFT's length.
  const std::complex<T>* spectrum() {
    fft_.forward(signal_.data(), spectrum_.data());
    return spectrum_.data();
  }

 private:
  const ComplexFft<T>& fft_;
  Buffer<std::complex<T>> padded_band_;
  Buffer<std::complex<T>> signal_;
  Buffer<std::complex<T>> spectrum_;
};

// One curve of a model. Its power is its squared envelope, summed over its terms so that they stand
// or fall together, and a little smoothed in time.
template <class T>
class CurveEnvelope {
 public:
  CurveEnvelope(const ComplexFft<T>& fft, const RadonPlan& plan)
      : terms(plan.terms(), AnalyticRow<T>(fft)),
        curves_(plan.curves()),
        length_(fft.length()),
        power_(length_ + 2 * lanes<T>) {}

  void read(const BandSpectra<T>& model, size_t curve) {
    T* power = &power_[lanes<T>];
    for (size_t term = 0; term < terms.size(); ++term) {
      terms[term].read(model, term * curves_ + curve);
      const auto* signal = terms[term].signal();
      for (size_t i = 0; i < length_; i += lanes<T>) {
        store(power + i, norm(load(signal + i)) + (term > 0 ? load(power + i) : Vec<T>{}));
      }
    }
    power[-1] = power[length_ - 1];
    power[length_] = power[0];
  }

  Vec<T> power(size_t i) const {
    const T* centre = &power_[lanes<T> + i];
    return (load(centre - 1) + load(centre + 1)) * T(0.25) + load(centre) * T(0.5);
  }

  std::vector<AnalyticRow<T>> terms;

 private:
  size_t curves_;
  size_t length_;
  Buffer<T> power_;
};

}  // namespace BORGA_ISA
}  // namespace borga
