// Logarithms, exponentials and sines of vectors, good to a few units in the last place.
#pragma once

#include <limits>
#include <numbers>

#include "core/simd/vectors.hpp"

#ifdef __AVX512F__
#include <immintrin.h>
#endif

namespace borga {
inline namespace BORGA_ISA {
namespace series {

template <class T>
inline constexpr int mantissa_bits = std::numeric_limits<T>::digits - 1;

// Adding this rounds to a whole number, which is left in the low bits of the sum.
template <class T>
inline constexpr T rounder = T(3) * static_cast<T>(Integer<T>{1} << (mantissa_bits<T> - 1));

constexpr double inverse_factorial(int n) { return n < 2 ? 1 : inverse_factorial(n - 1) / n; }

// The sum of coefficient(k) x^k, with enough terms for the precision of x.
template <int float_terms, int double_terms, int k = 0, Vector V, class Coefficient>
inline V evaluate(V x, Coefficient coefficient) {
  using T = Scalar<V>;
  constexpr auto term = static_cast<T>(Coefficient{}(k));
  if constexpr (k + 1 == (sizeof(T) == 4 ? float_terms : double_terms)) {
    return broadcast(term);
  } else {
    return term + x * evaluate<float_terms, double_terms, k + 1>(x, coefficient);
  }
}

}  // namespace series

// For normal x above zero. AVX-512's estimate, with one Newton step, is far quicker than its
// divider.
template <Vector V>
inline V reciprocal_sqrt(V x) {
#ifdef __AVX512F__
  if constexpr (sizeof(Scalar<V>) == 4) {
    const V guess = _mm512_maskz_rsqrt14_ps(0xffff, x);
    return guess + guess / 2 * (1 - x * guess * guess);
  }
#endif
  return 1 / sqrt(x);
}

// To the nearest whole number, for |x| below 2^22 (float) or 2^51 (double).
template <Vector V>
inline V round(V x) {
  return (x + series::rounder<Scalar<V>>)-series::rounder<Scalar<V>>;
}

// For positive, normal x. Zero gives about the logarithm of the smallest normal number.
template <Vector V>
inline V log(V x) {
  using T = Scalar<V>;
  using Bits = Vec<Integer<T>>;
  constexpr int shift = series::mantissa_bits<T>;
  constexpr auto root_half = std::bit_cast<Integer<T>>(std::numbers::sqrt2_v<T> / 2);
  const Bits exponent = (std::bit_cast<Bits>(x) - root_half) >> shift;
  const V mantissa = std::bit_cast<V>(std::bit_cast<Bits>(x) - (exponent << shift));
  const V ratio = (mantissa - 1) / (mantissa + 1);
  return __builtin_convertvector(exponent, V) * std::numbers::ln2_v<T> +
         ratio * series::evaluate<4, 10>(ratio * ratio, [](int k) { return 2.0 / (2 * k + 1); });
}

// Saturates near the smallest and largest normal numbers.
template <Vector V>
inline V exp(V x) {
  using T = Scalar<V>;
  using Bits = Vec<Integer<T>>;
  constexpr T limit = (std::numeric_limits<T>::max_exponent - 3) * std::numbers::ln2_v<T>;
  // ln 2 in two parts, the first so short that its multiples are exact.
  constexpr T ln2_high = 0.693359375;
  constexpr auto ln2_low = static_cast<T>(-2.1219444005469058277e-4);
  x = clamp(x, -limit, limit);
  const V shifted = x * std::numbers::log2e_v<T> + series::rounder<T>;
  const V octaves = shifted - series::rounder<T>;
  const V rest = x - octaves * ln2_high - octaves * ln2_low;
  const V power = series::evaluate<7, 13>(rest, [](int k) { return series::inverse_factorial(k); });
  return std::bit_cast<V>(std::bit_cast<Bits>(power) +
                          (std::bit_cast<Bits>(shifted) << series::mantissa_bits<T>));
}

// exp(2πi turns): the cosine and sine of an angle given in whole turns, up to a million of them.
template <Vector V>
inline ComplexVec<Scalar<V>> phasor(V turns) {
  using T = Scalar<V>;
  const V shifted = 4 * turns + series::rounder<T>;
  const auto quadrant = std::bit_cast<Vec<Integer<T>>>(shifted);
  const V angle = (4 * turns - (shifted - series::rounder<T>)) * (std::numbers::pi_v<T> / 2);
  const V square = -angle * angle;
  const V cosine =
      series::evaluate<5, 9>(square, [](int k) { return series::inverse_factorial(2 * k); });
  const V sine = angle * series::evaluate<5, 8>(
                             square, [](int k) { return series::inverse_factorial(2 * k + 1); });
  const V real = (quadrant & 1) != 0 ? -sine : cosine;
  const V imag = (quadrant & 1) != 0 ? cosine : sine;
  return {(quadrant & 2) != 0 ? -real : real, (quadrant & 2) != 0 ? -imag : imag};
}

}  // namespace BORGA_ISA
}  // namespace borga
