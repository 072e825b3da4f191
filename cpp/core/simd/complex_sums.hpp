// Sums of complex products, one a lane.
#pragma once

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// a b + c, grouped so that it takes four fused operations.
template <class T>
inline ComplexVec<T> multiply_add(ComplexVec<T> a, ComplexVec<T> b, ComplexVec<T> c) {
  return {a.real * b.real + (c.real - a.imag * b.imag),
          a.real * b.imag + (c.imag + a.imag * b.real)};
}

// The sum of term(i).first × term(i).second. Four real sums hide the adder's latency.
template <class T, class Term>
inline ComplexVec<T> sum_of_products(size_t count, const Term& term) {
  ComplexVec<T> by_real{};
  ComplexVec<T> by_imag{};
  for (size_t i = 0; i < count; ++i) {
    const auto [a, b] = term(i);
    by_real += a * b.real;
    by_imag += a * b.imag;
  }
  return {by_real.real - by_imag.imag, by_real.imag + by_imag.real};
}

}  // namespace BORGA_ISA
}  // namespace borga
