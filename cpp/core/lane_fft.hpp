// Inverse FFTs of one spectrum a lane. They need no shuffles, and use vectors of any width.
#pragma once

#include <numbers>

#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class LaneFft {
 public:
  // The length is a power of two, times 1, 3 or 5.
  explicit LaneFft(size_t length) : length_(length), roots_(length), places_(length) {
    size_t rest = length;
    for (const size_t radix : {5, 3, 4, 2}) {
      for (; rest % radix == 0; rest /= radix) radices_.push_back(radix);
    }
    for (size_t bin = 0; bin < length; ++bin) {
      const double turns = static_cast<double>(bin) / static_cast<double>(length);
      roots_[bin] = std::complex<T>(std::polar(1.0, 2 * std::numbers::pi * turns));
      size_t digits = bin;
      size_t span = length;
      for (size_t stage = radices_.size(); stage-- > 0; digits /= radices_[stage]) {
        span /= radices_[stage];
        places_[bin] += digits % radices_[stage] * span;
      }
    }
  }

  // Where `backward` expects this bin.
  size_t place(size_t bin) const { return places_[bin % length_]; }

  // In place and unnormalised. The samples come out in order.
  void backward(ComplexVec<T>* values) const {
    size_t span = 1;
    for (const size_t radix : radices_) {
      if (radix == 2) merge<2>(values, span);
      if (radix == 3) merge<3>(values, span);
      if (radix == 4) merge<4>(values, span);
      if (radix == 5) merge<5>(values, span);
      span *= radix;
    }
  }

 private:
  // Joins each `radix` transforms of length `span` into one.
  template <size_t radix>
  void merge(ComplexVec<T>* values, size_t span) const {
    const size_t groups = length_ / (radix * span);
    const std::complex<T>* const roots = roots_.data();
    std::array<std::complex<T>, radix> unity;
    for (size_t k = 0; k < radix; ++k) unity[k] = roots[k * (length_ / radix)];
    for (size_t i = 0; i < span; ++i) {
      for (size_t group = 0; group < groups; ++group) {
        ComplexVec<T>* const first = values + group * radix * span + i;
        std::array<ComplexVec<T>, radix> x;
        for (size_t k = 0; k < radix; ++k) {
          x[k] = first[k * span];
          if (k == 0 || i == 0) continue;
          const std::complex<T> root = roots[k * i * groups];
          x[k] = x[k] * ComplexVec<T>{broadcast(root.real()), broadcast(root.imag())};
        }
        x = butterfly(x, unity);
        for (size_t k = 0; k < radix; ++k) first[k * span] = x[k];
      }
    }
  }

  static ComplexVec<T> times_i(ComplexVec<T> z) { return {-z.imag, z.real}; }

  template <size_t radix>
  static std::array<ComplexVec<T>, radix> butterfly(
      const std::array<ComplexVec<T>, radix>& x, const std::array<std::complex<T>, radix>& unity) {
    if constexpr (radix == 2) {
      return {x[0] + x[1], x[0] - x[1]};
    } else if constexpr (radix == 4) {
      const ComplexVec<T> even = x[0] + x[2], odd = x[1] + x[3];
      const ComplexVec<T> across = x[0] - x[2], turned = times_i(x[1] - x[3]);
      return {even + odd, across + turned, even - odd, across - turned};
    } else {
      // Opposite outputs share their cosine terms, and their sine terms but for the sign.
      std::array<ComplexVec<T>, radix> y{x[0]};
      for (size_t j = 1; j <= radix / 2; ++j) {
        ComplexVec<T> cosines = x[0], sines{};
        for (size_t k = 1; k <= radix / 2; ++k) {
          cosines += (x[k] + x[radix - k]) * unity[j * k % radix].real();
          sines += (x[k] - x[radix - k]) * unity[j * k % radix].imag();
        }
        y[0] += x[j] + x[radix - j];
        y[j] = cosines + times_i(sines);
        y[radix - j] = cosines - times_i(sines);
      }
      return y;
    }
  }

  size_t length_;
  std::vector<size_t> radices_;
  std::vector<std::complex<T>> roots_;
  std::vector<size_t> places_;
};

}  // namespace BORGA_ISA
}  // namespace borga
