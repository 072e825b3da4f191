// Inverse DFTs that are short enough to stay in registers, one a lane.
#pragma once

#include <numbers>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T, size_t count>
using Legs = std::array<ComplexVec<T>, count>;

// exp(2πi numerator / denominator)
template <class T>
std::complex<T> root_of_unity(size_t numerator, size_t denominator) {
  const double turns = static_cast<double>(numerator) / static_cast<double>(denominator);
  return std::complex<T>(std::polar(1.0, 2 * std::numbers::pi * turns));
}

template <class T>
[[gnu::always_inline]] inline Legs<T, 2> butterfly(const Legs<T, 2>& x) {
  return {x[0] + x[1], x[0] - x[1]};
}

template <class T>
[[gnu::always_inline]] inline Legs<T, 3> butterfly(const Legs<T, 3>& x) {
  const ComplexVec<T> outer = x[1] + x[2];
  const ComplexVec<T> cosines = x[0] - outer * T(0.5);
  const ComplexVec<T> sines = times_i(x[1] - x[2]) * (std::numbers::sqrt3_v<T> / 2);
  return {x[0] + outer, cosines + sines, cosines - sines};
}

template <class T>
[[gnu::always_inline]] inline Legs<T, 4> butterfly(const Legs<T, 4>& x) {
  const ComplexVec<T> even = x[0] + x[2], odd = x[1] + x[3];
  const ComplexVec<T> across = x[0] - x[2], turned = times_i(x[1] - x[3]);
  return {even + odd, across + turned, even - odd, across - turned};
}

template <class T>
[[gnu::always_inline]] inline Legs<T, 5> butterfly(const Legs<T, 5>& x) {
  constexpr T cos_72 = (std::numbers::phi - 1) / 2, cos_144 = -std::numbers::phi / 2;
  constexpr T sin_72 = 0.95105651629515357, sin_144 = 0.58778525229247313;
  const ComplexVec<T> outer = x[1] + x[4], inner = x[2] + x[3];
  const ComplexVec<T> outer_turn = times_i(x[1] - x[4]), inner_turn = times_i(x[2] - x[3]);
  // Opposite outputs share their cosine terms, and their sine terms but for the sign.
  const auto [first, fourth] = butterfly<T>(Legs<T, 2>{x[0] + outer * cos_72 + inner * cos_144,
                                                       outer_turn * sin_72 + inner_turn * sin_144});
  const auto [second, third] = butterfly<T>(Legs<T, 2>{x[0] + outer * cos_144 + inner * cos_72,
                                                       outer_turn * sin_144 - inner_turn * sin_72});
  return {x[0] + outer + inner, first, second, third, fourth};
}

template <class T>
[[gnu::always_inline]] inline Legs<T, 8> butterfly(const Legs<T, 8>& x) {
  constexpr T root_half = std::numbers::sqrt2_v<T> / 2;
  const auto even = butterfly<T>(Legs<T, 4>{x[0], x[2], x[4], x[6]});
  auto odd = butterfly<T>(Legs<T, 4>{x[1], x[3], x[5], x[7]});
  odd[1] = (times_i(odd[1]) + odd[1]) * root_half;
  odd[2] = times_i(odd[2]);
  odd[3] = (times_i(odd[3]) - odd[3]) * root_half;
  return {even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3],
          even[0] - odd[0], even[1] - odd[1], even[2] - odd[2], even[3] - odd[3]};
}

// Joins `radix` transforms, each `span` long and one after another, into one that is longer.
template <class T>
class Merger {
 public:
  Merger(size_t radix, size_t span) : radix_(radix), span_(span) {
    for (size_t i = 0; i < span; ++i) {
      for (size_t k = 1; k < radix; ++k) twiddles_.push_back(root_of_unity<T>(k * i, radix * span));
    }
  }

  size_t radix() const { return radix_; }
  size_t span() const { return span_; }

  // Samples i, i + span, i + 2 span ... of the result.
  template <size_t radix>
  [[gnu::always_inline]] Legs<T, radix> join(const ComplexVec<T>* parts, size_t i) const {
    const std::complex<T>* const twiddles = &twiddles_[i * (radix - 1)];
    Legs<T, radix> x{parts[i]};
#pragma GCC unroll 8
    for (size_t k = 1; k < radix; ++k) x[k] = parts[i + k * span_] * twiddles[k - 1];
    return butterfly<T>(x);
  }

 private:
  size_t radix_;
  size_t span_;
  std::vector<std::complex<T>> twiddles_;
};

}  // namespace BORGA_ISA
}  // namespace borga
