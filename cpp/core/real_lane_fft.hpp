// FFTs of one real signal a lane. Each is a complex FFT of half the length.
#pragma once

#include "core/lane_fft.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Values come and go through functions, so that windows and filters need no pass of their own.
// Each function is called once for each index, in no set order.
template <class T>
class RealLaneFft {
 public:
  // The length is one that fast_length gives, or half of one.
  explicit RealLaneFft(size_t length)
      : half_(length / 2), fft_(half_), places_(half_), turns_(half_ / 2), work_(half_) {
    for (size_t i = 0; i < half_; ++i) places_[i] = fft_.place(i);
    for (size_t bin = 0; bin < turns_.size(); ++bin) {
      const double turns = 0.25 + static_cast<double>(bin) / static_cast<double>(length);
      turns_[bin] = std::complex<T>(std::polar(1.0, 2 * std::numbers::pi * turns));
    }
  }

  // From sample(i) to take(bin, value), for the bins from zero to Nyquist.
  template <class Sample, class Take>
  void forward(const Sample& sample, const Take& take) {
    ComplexVec<T>* const work = work_.data();
    for (size_t i = 0; i < half_; ++i) work[places_[i]] = {sample(2 * i), sample(2 * i + 1)};
    // The backward transform is the forward one, with its bins in reverse.
    fft_.backward(work);
    take(0, ComplexVec<T>{work[0].real + work[0].imag, Vec<T>{}});
    take(half_, ComplexVec<T>{work[0].real - work[0].imag, Vec<T>{}});
    take(half_ / 2, conj(work[half_ / 2]));
    for (size_t bin = 1; bin < half_ / 2; ++bin) {
      const auto [low, high] = untangle(work[half_ - bin], work[bin], std::conj(turns_[bin]));
      take(bin, low * T(0.5));
      take(half_ - bin, high * T(0.5));
    }
  }

  // From value(bin) to take(i, sample), unnormalised. Zero and Nyquist are taken to be real.
  template <class Value, class Take>
  void backward(const Value& value, const Take& take) {
    ComplexVec<T>* const work = work_.data();
    const Vec<T> zero = value(0).real;
    const Vec<T> nyquist = value(half_).real;
    work[0] = {zero + nyquist, zero - nyquist};
    work[places_[half_ / 2]] = conj(value(half_ / 2)) * T(2);
    for (size_t bin = 1; bin < half_ / 2; ++bin) {
      const auto [low, high] = untangle(value(bin), value(half_ - bin), turns_[bin]);
      work[places_[bin]] = low;
      work[places_[half_ - bin]] = high;
    }
    fft_.backward(work);
    for (size_t i = 0; i < half_; ++i) {
      take(2 * i, work[i].real);
      take(2 * i + 1, work[i].imag);
    }
  }

 private:
  // Turns two mirrored bins of the half-length transform into those of the real one, or back.
  static std::array<ComplexVec<T>, 2> untangle(ComplexVec<T> low, ComplexVec<T> high,
                                               std::complex<T> turn) {
    const ComplexVec<T> even = low + conj(high);
    const ComplexVec<T> odd =
        (low - conj(high)) * ComplexVec<T>{broadcast(turn.real()), broadcast(turn.imag())};
    return {even + odd, conj(even - odd)};
  }

  size_t half_;
  LaneFft<T> fft_;
  std::vector<size_t> places_;
  std::vector<std::complex<T>> turns_;
  Buffer<ComplexVec<T>> work_;
};

}  // namespace BORGA_ISA
}  // namespace borga
