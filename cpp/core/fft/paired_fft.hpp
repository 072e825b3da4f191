// Two real transforms for the price of one complex FFT.
#pragma once

#include "core/fft/fft.hpp"
#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// The two signals are the real and the imaginary parts of `signals()`. The length must be a
// multiple of 32, and each spectrum needs room for length / 2 + 1 bins, padded to whole vectors.
template <class T>
class PairedFft {
 public:
  using Complex = std::complex<T>;

  explicit PairedFft(size_t length) : fft_(length), signals_(length), mixed_(length + 1) {}

  Complex* signals() { return signals_.data(); }

  // Leaves the signals as they were, and the padding of the spectra zero.
  void forward(Complex* first, Complex* second) {
    const size_t half = fft_.length() / 2;
    fft_.forward(signals_.data(), mixed_.data());
    mixed_.back() = mixed_.front();
    for (size_t bin = 0; bin < half; bin += lanes<T>) {
      const ComplexVec<T> up = load(&mixed_[bin]) * T(0.5);
      const ComplexVec<T> down = reversed(load(mirror(bin))) * T(0.5);
      store(first + bin, {up.real + down.real, up.imag - down.imag});
      store(second + bin, {up.imag + down.imag, down.real - up.real});
    }
    store(first + half, ComplexVec<T>{});
    store(second + half, ComplexVec<T>{});
    first[half] = mixed_[half].real();
    second[half] = mixed_[half].imag();
  }

  // Unnormalised. As in any real transform, imaginary parts at zero and Nyquist are ignored.
  void backward(const Complex* first, const Complex* second) {
    const size_t half = fft_.length() / 2;
    for (size_t bin = 0; bin < half; bin += lanes<T>) {
      const ComplexVec<T> a = load(first + bin);
      const ComplexVec<T> b = load(second + bin);
      store(&mixed_[bin], {a.real - b.imag, a.imag + b.real});
      store(mirror(bin), reversed({a.real + b.imag, b.real - a.imag}));
    }
    for (const size_t bin : {size_t{0}, half})
      mixed_[bin] = {first[bin].real(), second[bin].real()};
    fft_.backward(mixed_.data(), signals_.data());
  }

 private:
  static ComplexVec<T> reversed(ComplexVec<T> z) { return {reverse(z.real), reverse(z.imag)}; }

  // The negative frequencies that match the vector at `bin`.
  Complex* mirror(size_t bin) { return &mixed_[fft_.length() - bin - (lanes<T> - 1)]; }

  ComplexFft<T> fft_;
  Buffer<Complex> signals_, mixed_;
};

}  // namespace BORGA_ISA
}  // namespace borga
